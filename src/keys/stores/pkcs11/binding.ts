// The part of pkcs11js that is used. It is an optional peer, so its own declarations may be absent.

export type Handle = Uint8Array
export interface Attribute {
  type: number
  value?: number | boolean | string | Uint8Array
}
export interface Mechanism {
  mechanism: number
  parameter?: object
}

export interface Cryptoki {
  load(path: string): void
  close(): void
  C_Initialize(options: { flags: number }): void
  C_Finalize(): void
  C_GetSlotList(tokenPresent: boolean): Handle[]
  C_GetTokenInfo(slot: Handle): { label: string }
  C_OpenSession(slot: Handle, flags: number): Handle
  C_CloseSession(session: Handle): void
  C_Login(session: Handle, userType: number, pin: string): void
  C_CreateObject(session: Handle, template: Attribute[]): Handle
  C_DestroyObject(session: Handle, object: Handle): void
  C_FindObjectsInit(session: Handle, template: Attribute[]): void
  C_FindObjects(session: Handle, count: number): Handle[]
  C_FindObjectsFinal(session: Handle): void
  C_GetAttributeValue(session: Handle, object: Handle, template: Attribute[]): { value: Buffer }[]
  C_SetAttributeValue(session: Handle, object: Handle, template: Attribute[]): void
  C_GenerateKeyPairAsync(
    session: Handle,
    mechanism: Mechanism,
    publicKey: Attribute[],
    privateKey: Attribute[],
  ): Promise<unknown>
  C_SignInit(session: Handle, mechanism: Mechanism, key: Handle): void
  C_SignAsync(session: Handle, data: Buffer, output: Buffer): Promise<Buffer>
  C_DecryptInit(session: Handle, mechanism: Mechanism, key: Handle): void
  C_DecryptAsync(session: Handle, data: Buffer, output: Buffer): Promise<Buffer>
  C_DeriveKey(session: Handle, mechanism: Mechanism, key: Handle, template: Attribute[]): Handle
}

/** Tells pkcs11js which C structure a mechanism's parameter is. */
export type ParameterKinds = Record<'CK_PARAMS_RSA_OAEP' | 'CK_PARAMS_RSA_PSS' | 'CK_PARAMS_EC_DH', number>

export interface Binding extends ParameterKinds {
  PKCS11: new () => Cryptoki
}

// The numbers of PKCS #11 3.0, some of which pkcs11js does not name.

export const CKA = {
  CLASS: 0x0,
  TOKEN: 0x1,
  PRIVATE: 0x2,
  LABEL: 0x3,
  VALUE: 0x11,
  KEY_TYPE: 0x100,
  ID: 0x102,
  SENSITIVE: 0x103,
  DECRYPT: 0x105,
  UNWRAP: 0x107,
  SIGN: 0x108,
  SIGN_RECOVER: 0x109,
  DERIVE: 0x10c,
  MODULUS: 0x120,
  MODULUS_BITS: 0x121,
  PUBLIC_EXPONENT: 0x122,
  PRIVATE_EXPONENT: 0x123,
  PRIME_1: 0x124,
  PRIME_2: 0x125,
  EXPONENT_1: 0x126,
  EXPONENT_2: 0x127,
  COEFFICIENT: 0x128,
  VALUE_LEN: 0x161,
  EXTRACTABLE: 0x162,
  EC_PARAMS: 0x180,
  EC_POINT: 0x181,
} as const
export const CKO = { PUBLIC_KEY: 2, PRIVATE_KEY: 3, SECRET_KEY: 4 } as const
export const CKK = { RSA: 0x0, EC: 0x3, GENERIC_SECRET: 0x10, EC_EDWARDS: 0x40, EC_MONTGOMERY: 0x41 } as const
export const CKM = {
  RSA_PKCS_KEY_PAIR_GEN: 0x0,
  RSA_PKCS_OAEP: 0x9,
  EC_KEY_PAIR_GEN: 0x1040,
  ECDSA: 0x1041,
  ECDH1_DERIVE: 0x1050,
  EC_EDWARDS_KEY_PAIR_GEN: 0x1055,
  EC_MONTGOMERY_KEY_PAIR_GEN: 0x1056,
  EDDSA: 0x1057,
} as const
export const CKF = { OS_LOCKING_OK: 0x2, RW_SESSION: 0x2, SERIAL_SESSION: 0x4 } as const
export const CKU_USER = 1
export const CKD_NULL = 1
export const CKZ_DATA_SPECIFIED = 1

/** For each hash: CKM_SHAx, CKG_MGF1_SHAx, CKM_SHAx_RSA_PKCS and CKM_SHAx_RSA_PKCS_PSS. */
export const HASHES = {
  sha1: { hashAlg: 0x220, mgf: 1, pkcs1: 0x6, pss: 0xe },
  sha256: { hashAlg: 0x250, mgf: 2, pkcs1: 0x40, pss: 0x43 },
  sha384: { hashAlg: 0x260, mgf: 3, pkcs1: 0x41, pss: 0x44 },
  sha512: { hashAlg: 0x270, mgf: 4, pkcs1: 0x42, pss: 0x45 },
} as const
