import { createHash } from 'node:crypto'
import { schnorr } from '@noble/curves/secp256k1.js'
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { Transaction } from '@scure/btc-signer'
import { describe, expect, it } from 'vitest'
import { encodeBase64url } from '../../../src/core/bytes.ts'
import { canonicalJson } from '../../../src/core/jcs.ts'
import { fixedProofMembers } from '../../../src/did/methods/btcr2/constants.ts'
import { signatureCheck, xOnlyKeyOf } from '../../../src/did/methods/btcr2/cryptosuite.ts'
import { hashOwnDocument } from '../../../src/did/methods/btcr2/hash.ts'
import { cidOf, DidBtcr2, decodeIdentifier, EsploraChain, hashJson } from '../../../src/did/methods/btcr2/index.ts'
import { applyPatch } from '../../../src/did/methods/btcr2/json-patch.ts'
import * as inNode from '../../../src/did/methods/btcr2/schnorr.node.ts'
import * as inBrowser from '../../../src/did/methods/btcr2/schnorr.web.ts'
import { checkSmtProof } from '../../../src/did/methods/btcr2/smt.ts'
import { resolve } from '../../../src/index.ts'
import { privateKeyFromHex, publicKeyFromHex } from '../../../src/keys/raw.ts'
import { createSigner } from '../../../src/keys/signer.ts'
import { verifySignature } from '../../../src/keys/verify.ts'
import { refusal } from '../../support/errors.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../../support/vectors.js'
import { hashOf, resolveOffline } from './support/dids.js'

/** An Esplora that knows only these transactions. */
function esploraOver(tipHeight, signals, describeTransaction) {
  return (url) => {
    const [, kind, id, , page] = new URL(url).pathname.split('/')
    if (kind === 'blocks') return Response.json(tipHeight)
    if (kind === 'block-height') return new Response('', { status: 404 })
    if (kind === 'block') {
      const { blockTime, mediantime } = signals.find(({ blockHash }) => blockHash === id)
      return Response.json({ timestamp: blockTime, mediantime })
    }
    const listed = signals.map((signal) => ({
      ...describeTransaction(signal),
      status: { confirmed: true, block_height: signal.blockHeight, block_hash: signal.blockHash },
    }))
    return Response.json(page ? [] : listed.filter(({ vin }) => vin[0].prevout.scriptpubkey_address === id).reverse())
  }
}

function suiteOptions({ sidecar, tipHeight, signals }) {
  const fetch = esploraOver(tipHeight, signals, ({ txid, address, signalBytes }) => ({
    txid,
    vin: [{ prevout: { scriptpubkey_address: address } }],
    vout: [{ scriptpubkey: `6a20${signalBytes}` }],
  }))
  return { sidecar, fetch, esplora: 'https://esplora.example' }
}

describeVectors('btcr2', () => {
  const cases = vectorFiles('btcr2', 'suite').map((name) => ({ name, ...vectorJson('btcr2', 'suite', name) }))
  const checks = cases.flatMap((file) =>
    file.checks.map((check) => ({ ...file, ...check, label: JSON.stringify(check.options) })),
  )

  it('has all 39 checks of the suite', () => expect(checks).toHaveLength(39))

  it.each(checks)('suite: $name $label', async (check) => {
    const options = { ...suiteOptions(check), ...check.options, allowMissingInvocationTarget: true }
    const { didDocument, didDocumentMetadata, didResolutionMetadata } = await resolve(check.did, options)
    const { error, versionId, deactivated } = check.expected
    expect(didResolutionMetadata.error, didResolutionMetadata.message).toBe(error)
    if (error) return expect(didDocument).toBeNull()
    expect(didDocumentMetadata).toMatchObject({ versionId, deactivated })
    expect(didDocument).toEqual(check.expected.didDocument)
  })

  it.each([
    ['n11', /@context must be/],
    ['n13', /capabilityAction/],
    ['n16', /capabilityInvocation/],
    ['n18', /signature|proofValue/],
    ['n23', /must have the id/],
    ['n25', /proof.created/],
  ])('refuses %s for its intended reason', async (prefix, reason) => {
    const file = cases.find(({ name }) => name.startsWith(prefix))
    const result = await resolve(file.did, { ...suiteOptions(file), allowMissingInvocationTarget: true })
    expect(result.didResolutionMetadata.message).toMatch(reason)
  })

  it('names the option that accepts an update without invocationTarget', async () => {
    const { didResolutionMetadata } = await resolve(cases[1].did, suiteOptions(cases[1]))
    expect(didResolutionMetadata.error).toBe('INVALID_DID_UPDATE')
    expect(didResolutionMetadata.message).toContain('allowMissingInvocationTarget')
  })

  it.each(vectorJson('btcr2', 'identifiers.json'))(
    'identifier: $did',
    ({ did, hrp, version, network, genesisBytes }) => {
      const idType = hrp === 'k' ? 'KEY' : 'EXTERNAL'
      expect(DidBtcr2.create(hexToBytes(genesisBytes), { idType, version, network })).toBe(did)
      expect(decodeIdentifier(did)).toEqual({ idType, hrp, version, network, genesisBytes: hexToBytes(genesisBytes) })
    },
  )

  it("expands the specification's example document and names its root capability", () => {
    const document = vectorJson('btcr2', 'spec-examples', 'initial-did-document.json')
    expect(resolveOffline(document.id).didDocument).toEqual(document)
    const { id, invocationTarget } = vectorJson('btcr2', 'spec-examples', 'root-capability.json')
    expect(fixedProofMembers(invocationTarget).capability).toBe(id)
  })

  const rawSignals = vectorFiles('btcr2', 'chain').flatMap((name) => {
    const { tipHeight, signals } = vectorJson('btcr2', 'chain', name)
    return signals.map((signal) => ({ ...signal, tipHeight }))
  })
  it.each(rawSignals)('raw transaction: $txid', async (signal) => {
    const transaction = Transaction.fromRaw(hexToBytes(signal.hex), { allowUnknownOutputs: true })
    const scripts = Array.from({ length: transaction.outputsLength }, (_, at) =>
      bytesToHex(transaction.getOutput(at).script),
    )
    const fetch = esploraOver(signal.tipHeight, [signal], () => ({
      txid: transaction.id,
      vin: signal.prevouts.map(({ script, address }) => ({
        prevout: { scriptpubkey: script, scriptpubkey_address: address },
      })),
      vout: scripts.map((scriptpubkey) => ({ scriptpubkey })),
    }))
    const { txid, signalBytes, blockHeight: height, blockTime: time, mediantime, tipHeight } = signal
    expect(
      await new EsploraChain('https://esplora.example', { fetch }).signals(signal.prevouts[0].address, 'regtest'),
    ).toEqual([
      { tx: { txid }, signalBytes, blockMetadata: { height, time, mediantime, confirmations: tipHeight - height + 1 } },
    ])
  })

  describe('examples of the Java implementation, in an older format', () => {
    it.each(vectorFiles('btcr2', 'java-examples'))(
      '%s: addresses, patches, hashes and signatures agree',
      async (name) => {
        const folder = ['btcr2', 'java-examples', name]
        const did = vectorText(...folder, 'did.txt').trim()
        const files = vectorFiles(...folder)
        const { sidecar = {} } = files.includes('resolutionOptions.json')
          ? vectorJson(...folder, 'resolutionOptions.json')
          : {}
        const published = files
          .filter((file) => file.startsWith('baf'))
          .map((file) => [file, vectorJson(...folder, file)])
        for (const [file, content] of published) expect(`${cidOf(hashOf(content))}.json`).toBe(file)

        const contents = published.map(([, content]) => content)
        const genesisDocument = sidecar.genesisDocument ?? contents.find(({ id }) => id === 'did:btcr2:_')
        let document = resolveOffline(did, { sidecar: { genesisDocument } }).didDocument
        expect(document.id).toBe(did)
        const updates = [...(sidecar.updates ?? []), ...contents.filter(({ patch }) => patch)]
        for (const { proof, ...update } of updates.toSorted((a, b) => a.targetVersionId - b.targetVersionId)) {
          expect(encodeBase64url(hashJson(document))).toBe(update.sourceHash)
          const key = xOnlyKeyOf(DidBtcr2.getSigningMethod(document, proof.verificationMethod).publicKeyMultibase)
          expect(signatureCheck(proof, hashJson(update), key)()).toBe(true)
          document = applyPatch(document, update.patch)
          expect(encodeBase64url(hashJson(document))).toBe(update.targetHash)
        }
        for (const proof of sidecar.smtProofs ?? [])
          await refusal(() => checkSmtProof(proof, did), 'INVALID_SIGNAL_DATA')
      },
    )
  })
})

describeVectors('bip340', () => {
  const rows = vectorText('bip340', 'test-vectors.csv').trim().split(/\r?\n/).slice(1)
  it.each(rows.map((row, index) => [index, ...row.split(',')]))('case %i', async (_, secret, ...columns) => {
    const [key, aux, message, signature] = columns.slice(0, 4).map(hexToBytes)
    const isValid = columns[4] === 'TRUE'
    const viaKeys = async (made) =>
      verifySignature('BIP340', publicKeyFromHex('secp256k1', `02${columns[0]}`), message, made)
    expect(await viaKeys(signature).catch(() => false)).toBe(isValid)
    // The cryptosuite only ever signs a hash.
    if (message.length === 32) {
      for (const { verifySchnorr } of [inNode, inBrowser]) expect(verifySchnorr(signature, message, key)).toBe(isValid)
    }
    if (!secret) return
    // A Signer draws its own randomness, so the exact bytes are compared at the library beneath it.
    expect(schnorr.sign(message, hexToBytes(secret), aux)).toEqual(signature)
    expect(await viaKeys(await createSigner(privateKeyFromHex('secp256k1', secret), 'BIP340').sign(message))).toBe(true)
  })
})

describeVectors('jcs', () => {
  it.each(vectorFiles('jcs', 'input'))('%s', (name) => {
    const input = vectorJson('jcs', 'input', name)
    const canonical = canonicalJson(input)
    expect(canonical).toBe(vectorText('jcs', 'output', name))
    expect(Buffer.from(canonical).toString('hex')).toBe(
      vectorText('jcs', 'outhex', name.replace('json', 'txt')).replace(/\s/g, ''),
    )
    expect(bytesToHex(hashJson(input))).toBe(createHash('sha256').update(canonical).digest('hex'))
    const document = Array.isArray(input) ? { input } : input
    expect(hashOwnDocument(document)).toBe(encodeBase64url(hashJson(document)))
  })
})
