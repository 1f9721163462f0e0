import { createHash, createPublicKey, verify } from 'node:crypto'
import canonicalize from 'canonicalize'
import { applyPatches, documentOf } from '../../../../src/did/methods/ion/patches.ts'

const sha256 = (data) => createHash('sha256').update(data).digest()
const multihash = (data) => Buffer.concat([Buffer.of(0x12, 32), sha256(data)]).toString('base64url')
const hashOf = (value) => multihash(canonicalize(value))
const decode = (text) => JSON.parse(Buffer.from(text, 'base64url'))

function created({ suffixData, delta }) {
  if (hashOf(delta) !== suffixData.deltaHash) return undefined
  const { recoveryCommitment } = suffixData
  return { content: applyPatches({}, delta.patches), updateCommitment: delta.updateCommitment, recoveryCommitment }
}

/** The state after a signed operation, which is ignored unless it answers the commitment. */
function processed(state, { type, didSuffix, revealValue, signedData, delta }) {
  const [header, payload, signature] = signedData.split('.')
  const signed = decode(payload)
  const role = type === 'update' ? 'update' : 'recovery'
  const jwk = signed[`${role}Key`]
  const key = { key: createPublicKey({ key: jwk, format: 'jwk' }), dsaEncoding: 'ieee-p1363' }
  const isSound =
    revealValue === hashOf(jwk) &&
    multihash(sha256(canonicalize(jwk))) === state?.[`${role}Commitment`] &&
    verify('sha256', Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, 'base64url')) &&
    (type === 'deactivate' ? signed.didSuffix === didSuffix : signed.deltaHash === hashOf(delta))
  if (!isSound) return state
  if (type === 'deactivate') return { content: {}, deactivated: true }
  return {
    content: applyPatches(type === 'update' ? state.content : {}, delta.patches),
    updateCommitment: delta.updateCommitment,
    recoveryCommitment: signed.recoveryCommitment ?? state.recoveryCommitment,
  }
}

/**
 * A stand-in for a Sidetree node, as options for Autonym. Requests wait in a queue until `anchor`.
 * The vectors check it, and with it the product's patches, which it borrows.
 */
export function sidetreeNode() {
  const [states, queue, received] = [new Map(), new Map(), []]

  function take(request) {
    received.push(request)
    const suffix = request.didSuffix ?? hashOf(request.suffixData)
    if (queue.has(suffix)) return Response.json({ code: 'already_queued' }, { status: 400 })
    queue.set(suffix, request)
    return new Response()
  }

  function resolve(did) {
    const [, shortForm, suffix, initial] = /^(did:ion:(?:test:)?([\w-]{46}))(?::(.+))?$/.exec(did)
    const published = states.has(suffix)
    const state = states.get(suffix) ?? (initial && created(decode(initial)))
    if (!state) return new Response('', { status: 404 })
    const { content, deactivated, ...commitments } = state
    const didDocumentMetadata = {
      deactivated,
      method: { published, ...commitments },
      canonicalId: published ? shortForm : undefined,
      equivalentId: initial && [shortForm],
    }
    return Response.json({ didDocument: documentOf(did, content), didDocumentMetadata })
  }

  const fetch = async (url, { method, body }) => {
    const path = url.replace('https://ion.example/1.0/', '')
    if (method === 'POST' && path === 'operations') return take(JSON.parse(Buffer.from(body)))
    return path.startsWith('identifiers/') ? resolve(path.slice(12)) : new Response('', { status: 404 })
  }

  return {
    settings: { ion: { networks: [{ url: 'https://ion.example/1.0' }] }, fetch },
    received,
    take,
    /** Writes the batch. With `lose`, it is gone instead. */
    anchor({ lose = false } = {}) {
      for (const [suffix, request] of lose ? [] : queue) {
        const state = states.get(suffix)
        const next = request.type === 'create' ? (state ?? created(request)) : processed(state, request)
        if (next) states.set(suffix, next)
      }
      queue.clear()
    },
  }
}
