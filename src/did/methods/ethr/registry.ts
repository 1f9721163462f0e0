import { addr, ethHex } from 'micro-eth-signer'
import { createContract, events, parseAbi } from 'micro-eth-signer/abi.js'
import { AutonymError } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { type Chain, hexData } from './chain.ts'

/** The parameters of each change in ERC-1056, in order, after the identity and the signature. */
const PARAMETERS = {
  changeOwner: ['address newOwner'],
  addDelegate: ['bytes32 delegateType', 'address delegate', 'uint256 validitySeconds'],
  revokeDelegate: ['bytes32 delegateType', 'address delegate'],
  setAttribute: ['bytes32 name', 'bytes value', 'uint256 validitySeconds'],
  revokeAttribute: ['bytes32 name', 'bytes value'],
} as const

type Action = keyof typeof PARAMETERS
type View = 'changed' | 'identityOwner' | 'nonce'

const EVENT_PARAMETERS = {
  DIDOwnerChanged: ['address owner'],
  DIDDelegateChanged: ['bytes32 delegateType', 'address delegate', 'uint256 validTo'],
  DIDAttributeChanged: ['bytes32 name', 'bytes value', 'uint256 validTo'],
}
const EVENT_ABI = parseAbi(
  Object.entries(EVENT_PARAMETERS).map(
    ([name, parameters]) => `event ${name}(address indexed identity, ${parameters.join(', ')}, uint256 previousChange)`,
  ),
)

const ABI = parseAbi([
  'function changed(address identity) view returns (uint256)',
  'function identityOwner(address identity) view returns (address)',
  'function nonce(address signer) view returns (uint256)',
  ...Object.entries(PARAMETERS).flatMap(([action, parameters]) => [
    `function ${action}(address identity, ${parameters.join(', ')})`,
    `function ${action}Signed(address identity, uint8 v, bytes32 r, bytes32 s, ${parameters.join(', ')})`,
  ]),
])

type Functions = Record<View | Action | `${Action}Signed`, { encodeInput(input: unknown): Uint8Array }>
const FUNCTIONS = createContract(ABI) as unknown as Functions
const EVENTS = Object.values(events(EVENT_ABI))

export type RegistryEvent = { previousChange: bigint } & (
  | { owner: string }
  | { delegateType: Uint8Array; delegate: string; validTo: bigint }
  | { name: Uint8Array; value: Uint8Array; validTo: bigint }
)

export function encodeCall(name: keyof Functions, input: JsonObject | string): string {
  return ethHex.encode(FUNCTIONS[name].encodeInput(input))
}

/** Undefined for a log that is not one of the three events. */
export function decodeEvent({ topics, data }: { topics: string[]; data: string }): RegistryEvent | undefined {
  for (const event of EVENTS) {
    try {
      return event.decode(topics, data) as RegistryEvent
    } catch {
      // A decoder refuses the signature of any other event.
    }
  }
  return undefined
}

/** Each view takes an address and gives one word. */
export async function readRegistry(chain: Chain, view: View, address: string): Promise<bigint> {
  const { registry, chainId } = chain.network
  const word = await chain.call('eth_call', [{ to: registry, data: encodeCall(view, address) }, 'latest'], hexData)
  if (word.length === 66) return BigInt(word)
  throw new AutonymError('INVALID_CONFIGURATION', `chain ${chainId} has no ERC-1056 registry at ${registry}`)
}

export async function ownerOf(chain: Chain, identity: string): Promise<string> {
  const owner = BigInt.asUintN(160, await readRegistry(chain, 'identityOwner', identity))
  return addr.addChecksum(`0x${owner.toString(16).padStart(40, '0')}`)
}
