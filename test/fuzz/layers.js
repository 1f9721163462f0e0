// Encodings and signatures, each as a way to open a value into parts and to close changed parts again.
// Given the signers, closing also renews digests and signatures, so that the code behind those checks is reached.
import { createHash } from 'node:crypto'
import { addProof } from 'autonym/data-integrity'
import { publicKeyToMultikey, verifySignature } from 'autonym/keys'
import { decode, Tagged } from 'cborg'
import { canonicalJson } from '../../dist/core/jcs.js'
import { encodeMultibase } from '../../dist/core/multiformats.js'
import { unlessRefused } from './checks.js'
import { asParsed, isMarker, toCbor, toJson } from './hostile.js'
import { holder } from './parties.js'

const MAX_OPENED_LENGTH = 20_000
const CBOR = {
  useMaps: true,
  tags: Tagged.preserve(0, 1, 18, 24, 1004, ...Array.from({ length: 16 }, (_, n) => 0x5d00 + n)),
}

export const sha256 = (data) => createHash('sha256').update(data).digest()
export const base64url = (data) => Buffer.from(data).toString('base64url')
export const isPlain = (value) =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
const bytesOf = (text) => new Uint8Array(Buffer.from(text, 'base64url'))
const segmentOf = (value) => base64url(toJson(value))
const jsonIn = (segment) => JSON.parse(Buffer.from(segment, 'base64url'))
const isBytes = (value) => value instanceof Uint8Array

async function signerOf(data, signature, signers) {
  for (const signer of signers) {
    if (await verifySignature(signer.alg, signer.publicJwk, data, signature)) return signer
  }
}

function jws(token) {
  const [header, payload, signature] = token.split('.')
  const original = jsonIn(header)
  return {
    parts: [original, jsonIn(payload)],
    async close([newHeader, newPayload], signers) {
      let signer = signers && (await signerOf(Buffer.from(`${header}.${payload}`), bytesOf(signature), signers))
      // A wallet signs with keys of its own, which it names in the header. The holder's key takes their place.
      if (signers && !signer && isPlain(newHeader)) {
        signer = holder.signer
        if (original.jwk && newHeader.jwk === original.jwk) newHeader = { ...newHeader, jwk: signer.publicJwk }
        if (original.kid && newHeader.kid === original.kid) newHeader = { ...newHeader, kid: holder.kid }
      }
      const input = `${segmentOf(newHeader)}.${segmentOf(newPayload)}`
      return `${input}.${signer ? base64url(await signer.sign(Buffer.from(input))) : signature}`
    },
  }
}

function sdJwt(token) {
  const [jwt, ...disclosures] = token.split('~')
  const keyBinding = disclosures.pop()
  const digestOf = (text) => base64url(sha256(text))
  const textOf = (value) => (typeof value === 'string' ? value : segmentOf(value))
  async function withPayload(part, change, signers) {
    const opened = JWS.test(part) && open(part)
    return opened ? opened.close([opened.parts[0], change(opened.parts[1])], signers) : part
  }
  return {
    parts: [jwt, disclosures, ...(keyBinding ? [keyBinding] : [])],
    async close([newJwt, list, newKeyBinding = ''], signers) {
      let parts = [textOf(newJwt), ...[list].flat().map(textOf)]
      if (!signers) return [...parts, textOf(newKeyBinding)].join('~')
      let at = parts.length === disclosures.length + 1 ? disclosures.findIndex((old, n) => old !== parts[n + 1]) : -1
      // A new digest changes the disclosure that lists it, and so on up to the signed payload.
      for (let steps = 0; at >= 0 && steps < 8; steps++) {
        const [before, after] = [digestOf(disclosures[at]), digestOf(parts[at + 1])]
        at = disclosures.findIndex((one) => Buffer.from(one, 'base64url').includes(before))
        const renew = (json) => json.replace(before, after)
        if (at >= 0) parts = parts.with(at + 1, base64url(renew(Buffer.from(disclosures[at], 'base64url').toString())))
        else parts[0] = await withPayload(parts[0], (payload) => JSON.parse(renew(JSON.stringify(payload))), signers)
      }
      const covered = `${parts.join('~')}~`
      if (newKeyBinding !== keyBinding) return covered + textOf(newKeyBinding)
      return (
        covered + (await withPayload(keyBinding, (payload) => ({ ...payload, sd_hash: digestOf(covered) }), signers))
      )
    },
  }
}

function sign1([header, unprotected, payload, signature]) {
  const signed = (one, other) => toCbor(['Signature1', one, new Uint8Array(), other])
  return {
    parts: [header, unprotected, payload],
    async close(parts, signers) {
      const signer = signers && (await signerOf(signed(header, payload), signature, signers))
      return [...parts, signer ? await signer.sign(signed(parts[0], parts[2])) : signature]
    },
  }
}

function issuerSigned(map) {
  const digestsOf = (spaces) =>
    spaces instanceof Map ? [...spaces.values()].flat().map((item) => sha256(toCbor(item))) : []
  const [spaces, auth] = [map.get('nameSpaces'), map.get('issuerAuth')]
  return {
    parts: [spaces, auth],
    async close([newSpaces, newAuth], signers) {
      if (signers && newAuth === auth) {
        const [payload, digests] = [Buffer.from(auth[2]), digestsOf(newSpaces)]
        for (const [index, old] of digestsOf(spaces).entries()) {
          if (payload.includes(old)) digests[index]?.copy(payload, payload.indexOf(old))
        }
        newAuth = await sign1(auth).close([auth[0], auth[1], payload], signers)
      }
      return new Map([...map, ['nameSpaces', newSpaces], ['issuerAuth', newAuth]])
    },
  }
}

/** The proof value of the JCS suites, or undefined for what has no canonical form. */
export function jcsProofValue(document, { proofValue: _, ...members }, signer) {
  return unlessRefused(async () => {
    const hashes = [members, document].map((value) => sha256(canonicalJson(value)))
    const data = Buffer.concat(hashes)
    return encodeMultibase(await signer.sign(signer.alg === 'BIP340' ? sha256(data) : data))
  })
}

function dataIntegrity({ proof, ...document }) {
  const { cryptosuite = proof.type, verificationMethod: kid, proofPurpose, challenge, domain } = proof
  return {
    parts: [document, proof],
    async close([newDocument, newProof], signers) {
      if (!isPlain(newDocument)) return newDocument
      const unsigned = { ...newDocument, proof: newProof }
      const isValueChanged = !isPlain(newProof) || newProof.proofValue !== proof.proofValue
      if (!signers || isValueChanged || /-2023$/.test(cryptosuite)) return unsigned
      const signer = signers.find(({ publicJwk }) => kid.includes(publicKeyToMultikey(publicJwk))) ?? signers[0]
      if (cryptosuite.includes('-jcs-')) {
        const proofValue = (await jcsProofValue(asParsed(newDocument), asParsed(newProof), signer)) ?? proof.proofValue
        return { ...newDocument, proof: { ...newProof, proofValue } }
      }
      if (newProof !== proof) return unsigned
      const options = { cryptosuite, proofPurpose, challenge, domain }
      const identity = { id: kid.split('#')[0], kid, signer }
      const signed = await unlessRefused(() => addProof(asParsed(newDocument), identity, options))
      return signed ?? unsigned
    },
  }
}

function query(text) {
  const start = text.indexOf('?') + 1
  const parameter = (value) => (typeof value === 'string' && !isMarker(value) ? value : toJson(value))
  const encoded = (members) =>
    new URLSearchParams(Object.entries(members ?? {}).map(([name, value]) => [name, parameter(value)]))
  const members = Object.fromEntries(new URLSearchParams(text.slice(start)))
  return single(members, (changed) => text.slice(0, start) + encoded(changed))
}

const single = (content, wrap) => ({ parts: [content], close: ([part]) => wrap(part) })

/** Opens what lies between two fixed ends of a text. */
function within(text, pattern, read, write) {
  const { 0: found, index } = pattern.exec(text)
  return single(read(found), (part) => text.slice(0, index) + write(part) + text.slice(index + found.length))
}

const JWS = /^eyJ[\w-]+\.eyJ[\w-]+\.[\w-]*$/
const SEGMENT = /(eyJ|Wy[IJ])[\w-]+/

function layerOfText(text) {
  if (/^[{[]/.test(text)) return single(JSON.parse(text), toJson)
  if (JWS.test(text)) return jws(text)
  if (/^eyJ[\w.-]+~/.test(text)) return sdJwt(text)
  if (/^(\/|[a-z][\w+.-]*:)[^?]*\?\w+=|^[\w-]+=[^=?][^?]*$/.test(text)) return query(text)
  if (/^data:[^,]*,./.test(text))
    return within(text, /(?<=,).+/s, String, (part) => (typeof part === 'string' ? part : toJson(part)))
  const cbor = (encoding) => (part) => Buffer.from(toCbor(part)).toString(encoding)
  const read = (found) => decode(bytesOf(found), CBOR)
  if (text.startsWith('0oR')) return within(text, /.+/s, read, cbor('base64'))
  if (/^u2V0|^o[\w-]{500}/.test(text)) return within(text, /(?<=^u).+|^o.+/s, read, cbor('base64url'))
  if (SEGMENT.test(text)) return within(text, SEGMENT, jsonIn, segmentOf)
}

function layerOf(value) {
  const isSign1 = (list) => Array.isArray(list) && list.length === 4 && [0, 2, 3].every((n) => isBytes(list[n]))
  if (typeof value === 'string') return layerOfText(value)
  if (isBytes(value) && value[0] === 0x7b)
    return single(JSON.parse(Buffer.from(value)), (part) => Buffer.from(toJson(part)))
  // Random bytes may happen to be CBOR, but not at these lengths and with these first bytes.
  if (isBytes(value) && [0xa, 0xd].includes(value[0] >> 4) && ![32, 64].includes(value.length))
    return single(decode(value, CBOR), toCbor)
  if (value instanceof Tagged) return single(value.value, (part) => new Tagged(value.tag, part))
  if (isSign1(value)) return sign1(value)
  if (value instanceof Map && value.has('nameSpaces') && isSign1(value.get('issuerAuth'))) return issuerSigned(value)
  const { type, cryptosuite = type, verificationMethod } = (isPlain(value) && value.proof) || {}
  if (typeof cryptosuite === 'string' && typeof verificationMethod === 'string' && value['@context'])
    return dataIntegrity(value)
}

/** `{ parts, close }`, or undefined for a plain value and for one that an earlier edit has broken. */
export function open(value) {
  if ((typeof value === 'string' || isBytes(value)) && value.length > MAX_OPENED_LENGTH) return undefined
  try {
    return layerOf(value)
  } catch {
    return undefined
  }
}
