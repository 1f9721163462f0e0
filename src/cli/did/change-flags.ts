import { type Command, InvalidArgumentError } from 'commander'
import { AutonymError, quote } from '../../core/errors.ts'
import { parseJsonObject } from '../../core/json.ts'
import { expandId, RELATIONSHIPS, type Relationship, type Service } from '../../did/document.ts'
import { methodsFor } from '../../did/listed-methods.ts'
import type { DidChanges, DidRecord } from '../../did/method.ts'
import type { KeyStore } from '../../keys/key-store.ts'
import { collect } from '../command.ts'

export interface ChangeFlags {
  rotateKey?: string | true
  addKey?: string[]
  purpose?: Relationship[]
  removeKey?: string[]
  addService?: Service[]
  removeService?: string[]
}

export function addChangeFlags(command: Command): Command {
  return command
    .option('--rotate-key [id]', 'replace a key, by default the first, with a new one for the same purposes')
    .option('--add-key <alg>', 'add a new key, such as ES256 or Ed25519', collect)
    .option('--purpose <list>', 'what added keys are for (default: authentication,assertionMethod)', purposes)
    .option('--remove-key <id>', 'remove a key', collect)
    .option('--add-service <service>', 'add a service: ID,TYPE,ENDPOINT or a JSON object', collectService)
    .option('--remove-service <id>', 'remove a service', collect)
}

function purposes(list: string): Relationship[] {
  const names = list.split(',').map((name) => name.trim() as Relationship)
  if (names.every((name) => RELATIONSHIPS.includes(name))) return names
  throw new InvalidArgumentError(`Expected some of ${RELATIONSHIPS.join(',')}.`)
}

export function collectService(text: string, earlier: Service[] = []): Service[] {
  const [id, type, ...endpoint] = text.split(',').map((part) => part.trim())
  const service = text.trimStart().startsWith('{')
    ? parseJsonObject(text, 'the service')
    : { id, type, serviceEndpoint: endpoint.join(',') }
  if (typeof service.id === 'string' && service.type && service.serviceEndpoint) return [...earlier, service as Service]
  throw new InvalidArgumentError('Expected ID,TYPE,ENDPOINT, or a JSON object with id, type and serviceEndpoint.')
}

/** Makes the new keys that the flags call for. */
export async function changesOf(flags: ChangeFlags, record: DidRecord, keyStore: KeyStore): Promise<DidChanges> {
  const { rotateKey, purpose = ['authentication', 'assertionMethod'] } = flags
  const rotated = rotateKey === undefined ? [] : [await keyToRotate(record, rotateKey, keyStore)]
  const wanted = [...rotated, ...(flags.addKey ?? []).map((alg) => ({ alg, relationships: purpose }))]
  const addKeys = []
  for (const { alg, relationships } of wanted) addKeys.push({ keyId: (await keyStore.generate(alg)).id, relationships })
  const removeKeys = [...rotated.map(({ id }) => id), ...(flags.removeKey ?? [])]
  const changes = { addKeys, removeKeys, addServices: flags.addService, removeServices: flags.removeService }
  return Object.fromEntries(Object.entries(changes).filter(([, list]) => list?.length))
}

async function keyToRotate({ did, didDocument, keys }: DidRecord, name: string | true, keyStore: KeyStore) {
  const id = name === true ? Object.keys(keys)[0] : expandId(did, name)
  const keyId = id && keys[id]
  if (!id || !keyId) throw new AutonymError('KEY_NOT_FOUND', `the key store has no key ${quote(id ?? did)} to rotate`)
  const relationships = RELATIONSHIPS.filter((purpose) =>
    methodsFor(didDocument, purpose).some((method) => expandId(did, method.id) === id),
  )
  return { id, alg: (await keyStore.get(keyId)).alg, relationships }
}
