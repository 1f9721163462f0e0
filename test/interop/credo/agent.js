import {
  Agent,
  CredoError,
  DidKey,
  InjectionSymbols,
  JsonTransformer,
  Kms,
  RecordDuplicateError,
  RecordNotFoundError,
  StorageVersionRecord,
} from '@credo-ts/core'
import { agentDependencies, NodeInMemoryKeyManagementStorage, NodeKeyManagementService } from '@credo-ts/node'
import { OpenId4VcModule } from '@credo-ts/openid4vc'
import express from 'express'
import { listen } from '../../support/http.js'

function matches(tags, query) {
  return Object.entries(query).every(([name, wanted]) => {
    if (wanted === undefined) return true
    if (name === '$and') return wanted.every((part) => matches(tags, part))
    if (name === '$or') return wanted.some((part) => matches(tags, part))
    if (name === '$not') return !matches(tags, wanted)
    return Array.isArray(wanted) ? wanted.every((value) => tags[name]?.includes(value)) : tags[name] === wanted
  })
}

/** Credo ships no storage that runs without a native module. */
class MemoryStorage {
  supportsCursorPagination = false
  #tables = new Map()

  constructor() {
    const { frameworkStorageVersion: storageVersion } = StorageVersionRecord
    this.#write(new StorageVersionRecord({ storageVersion }))
  }
  #table(type) {
    if (!this.#tables.has(type)) this.#tables.set(type, new Map())
    return this.#tables.get(type)
  }
  #write(record) {
    record.updatedAt = new Date()
    this.#table(record.type).set(record.id, { json: JsonTransformer.toJSON(record), tags: record.getTags() })
  }
  #revive(kind, { json, tags }) {
    const record = JsonTransformer.fromJSON(json, kind)
    record.replaceTags(tags)
    return record
  }
  async save(_, record) {
    if (this.#table(record.type).has(record.id)) throw new RecordDuplicateError('exists', { recordType: record.type })
    this.#write(record)
  }
  async update(_, record) {
    this.#write(record)
  }
  async delete(_, record) {
    this.#table(record.type).delete(record.id)
  }
  async deleteById(_, kind, id) {
    this.#table(kind.type).delete(id)
  }
  async getById(_, kind, id) {
    const row = this.#table(kind.type).get(id)
    if (!row) throw new RecordNotFoundError('not found', { recordType: kind.type })
    return this.#revive(kind, row)
  }
  forgetSessions() {
    for (const [type, table] of this.#tables) if (type.endsWith('SessionRecord')) table.clear()
  }
  async getAll(context, kind) {
    return this.findByQuery(context, kind, {})
  }
  async findByQuery(_, kind, query) {
    return [...this.#table(kind.type).values()]
      .filter(({ tags }) => matches(tags, query))
      .map((row) => this.#revive(kind, row))
  }
}

/**
 * A Credo agent in memory. With `issuer` (its module options) or `verifier`, it serves them on loopback under
 * `<url>/oid4vci` and `<url>/oid4vp`.
 */
export async function startCredo({ issuer, verifier, modules } = {}) {
  const app = express()
  const server = issuer || verifier ? await listen(app) : undefined
  const storage = new MemoryStorage()
  const agent = new Agent({
    config: { allowInsecureHttpUrls: true },
    dependencies: agentDependencies,
    modules: {
      storage: { register: (manager) => manager.registerInstance(InjectionSymbols.StorageService, storage) },
      kms: new Kms.KeyManagementModule({
        backends: [new NodeKeyManagementService(new NodeInMemoryKeyManagementStorage())],
      }),
      openid4vc: new OpenId4VcModule({
        app,
        issuer: issuer && { baseUrl: `${server.url}/oid4vci`, ...issuer },
        verifier: verifier && { baseUrl: `${server.url}/oid4vp`, ...verifier },
      }),
      ...modules,
    },
  })
  await agent.initialize()
  return { agent, storage, url: server?.url, close: () => Promise.all([agent.shutdown(), server?.close()]) }
}

export async function newKey(agent, type = { kty: 'EC', crv: 'P-256' }) {
  return Kms.PublicJwk.fromPublicJwk((await agent.kms.createKey({ type })).publicJwk)
}

/** A did:key of the agent, with the DID URL of its key. */
export async function newDid(agent, type = { kty: 'EC', crv: 'P-256' }) {
  const { didState } = await agent.dids.create({ method: 'key', options: { createKey: { type } } })
  if (didState.state !== 'finished') throw new CredoError(didState.reason)
  return { did: didState.did, didUrl: `${didState.did}#${DidKey.fromDid(didState.did).publicJwk.fingerprint}` }
}
