import { equalBytes } from '@noble/curves/utils.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { encode } from 'cborg'
import { z } from 'zod'
import { decodeUtf8, toBytes } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import { parseDateTime } from '../../../core/time.ts'
import type { Signer } from '../../../keys/signer.ts'
import { decodeCbor } from './block.ts'
import { type IpnsName, isSignedByName, signAsName } from './name.ts'
import { decodeMessage, encodeMessage, type Message } from './protobuf.ts'

// https://specs.ipfs.tech/ipns/ipns-record/
export const MAX_RECORD_BYTES = 10 * 1024
const TTL_NANOSECONDS = 300e9
const SIGNATURE_PREFIX = 'ipns-signature:'
const FIELD = {
  value: 1,
  signatureV1: 2,
  validityType: 3,
  validity: 4,
  sequence: 5,
  ttl: 6,
  key: 7,
  signature: 8,
  data: 9,
}

const bytes = z.instanceof(Uint8Array)
const uint64 = z.union([z.int().min(0), z.bigint().min(0n)])
const signedData = z.object({
  Value: bytes,
  Validity: bytes,
  ValidityType: z.literal(0),
  Sequence: uint64,
  TTL: uint64,
})

export interface IpnsRecord {
  /** A content path, such as `/ipfs/<cid>`. */
  value: string
  sequence: bigint
  /** In seconds since 1970. */
  expires: number
}

export async function signRecord({ value, sequence, expires }: IpnsRecord, signer: Signer): Promise<Uint8Array> {
  const data = encode({
    Value: toBytes(value),
    Validity: toBytes(new Date(expires * 1000).toISOString().replace('Z', '000000Z')),
    ValidityType: 0,
    Sequence: sequence,
    TTL: TTL_NANOSECONDS,
  })
  const { signature, key } = await signAsName(signer, concatBytes(toBytes(SIGNATURE_PREFIX), data))
  return encodeMessage({ [FIELD.key]: key, [FIELD.signature]: signature, [FIELD.data]: data })
}

/** Every step of "Record Verification" but the last: a publisher still needs the sequence of an expired record. */
export async function verifyRecord(name: IpnsName, serialized: Uint8Array): Promise<IpnsRecord> {
  if (serialized.length > MAX_RECORD_BYTES) {
    throw new AutonymError('LIMIT_EXCEEDED', `an IPNS record must be at most ${MAX_RECORD_BYTES} bytes`)
  }
  const entry = decodeMessage(serialized, 'the IPNS record')
  const [key, signature, data] = [FIELD.key, FIELD.signature, FIELD.data].map((field) => {
    const value = entry[field]
    return value instanceof Uint8Array && value.length > 0 ? value : undefined
  })
  if (!signature || !data) throw new AutonymError('MALFORMED', 'the IPNS record must have signatureV2 and data')
  if (!(await isSignedByName(name, { signature, key }, concatBytes(toBytes(SIGNATURE_PREFIX), data)))) {
    throw new AutonymError('INVALID_SIGNATURE', 'the IPNS record must be signed by the key that the DID names')
  }
  const signed = parseWith(signedData, decodeCbor(data, 'the data of the IPNS record'), 'the IPNS record')
  if (entry[FIELD.signatureV1] || entry[FIELD.value]) checkLegacyFields(entry, signed)
  return {
    value: decodeUtf8(signed.Value, 'the value of the IPNS record'),
    sequence: BigInt(signed.Sequence),
    expires: parseDateTime(decodeUtf8(signed.Validity, 'the validity'), 'the validity of the IPNS record'),
  }
}

function checkLegacyFields(entry: Message, signed: z.infer<typeof signedData>): void {
  const copies: [number, Uint8Array | number | bigint][] = [
    [FIELD.value, signed.Value],
    [FIELD.validity, signed.Validity],
    [FIELD.validityType, signed.ValidityType],
    [FIELD.sequence, signed.Sequence],
    [FIELD.ttl, signed.TTL],
  ]
  for (const [field, original] of copies) {
    const copy = entry[field] ?? 0
    const isSame =
      original instanceof Uint8Array
        ? copy instanceof Uint8Array && equalBytes(copy, original)
        : copy === Number(original)
    if (!isSame)
      throw new AutonymError('MALFORMED', 'the unsigned fields of the IPNS record must equal the signed ones')
  }
}
