import { useState } from 'preact/hooks'
import type { VerifyResult } from '../../../src/credentials/result.ts'
import type { DidDocument } from '../../../src/did/document.ts'
import type { DidResolutionResult } from '../../../src/did/resolution.ts'
import type { Decoded } from '../../../src/server/api/decode.ts'
import type { Inspection } from '../../../src/server/api/inspect.ts'
import { type ClaimRow, Claims } from '../../components/claims.tsx'
import { Notice } from '../../components/notice.tsx'
import { api } from '../api.ts'
import { Form } from '../parts/form.tsx'
import { CodeField } from '../parts/inputs.tsx'
import { Heading, Json } from '../parts/layout.tsx'
import { sentenceOf } from '../parts/text.ts'
import { Verdict } from '../parts/verdict.tsx'

const PURPOSES = {
  assertionMethod: 'issue credentials',
  authentication: 'sign in',
  keyAgreement: 'receive encrypted messages',
  capabilityInvocation: 'invoke rights',
  capabilityDelegation: 'delegate rights',
} as const

const KINDS = new Map([
  ['credential offer', 'A credential offer'],
  ['request', 'A request for credentials'],
  ['link', 'A link'],
  ['json', 'JSON that is not a credential'],
  ['jwe', 'An encrypted message'],
  ['jws', 'A signed message'],
])

const shortId = (id: string): string => id.slice(Math.max(0, id.indexOf('#')))

/** One row for each key, with what it may be used for. */
function keyRowsOf(document: DidDocument): ClaimRow[] {
  const uses = new Map<string, string[]>()
  for (const [purpose, use] of Object.entries(PURPOSES)) {
    for (const key of document[purpose as keyof typeof PURPOSES] ?? []) {
      const id = shortId(typeof key === 'string' ? key : key.id)
      uses.set(id, [...(uses.get(id) ?? []), use])
    }
  }
  return [...uses].map(([id, list]) => ({
    label: `Key ${id.length > 16 ? `…${id.slice(-8)}` : id}`,
    value: `May ${list.join(', ')}`,
  }))
}

function Resolution({ resolution }: { resolution: DidResolutionResult }) {
  const { didDocument: document, didDocumentMetadata: metadata, didResolutionMetadata: outcome } = resolution
  if (outcome.error)
    return (
      <Notice tone="bad" title="Not resolved.">
        {sentenceOf(outcome.message ?? outcome.error)}
      </Notice>
    )
  const services = (document?.service ?? []).map(({ id, serviceEndpoint: endpoint }) => ({
    label: `Service ${shortId(id ?? '')}`,
    value: typeof endpoint === 'string' ? endpoint : JSON.stringify(endpoint),
  }))
  const rows = [
    { label: 'Method', value: document?.id.split(':')[1] },
    { label: 'Updated', value: metadata.updated },
    ...(document ? keyRowsOf(document) : []),
    ...services,
  ]
  return (
    <>
      {metadata.deactivated ? (
        <Notice tone="warning" title="Deactivated.">
          Nothing that this DID signs is accepted.
        </Notice>
      ) : (
        <Notice tone="good" title="Resolved.">
          These keys speak for the DID. That says nothing of who is behind it.
        </Notice>
      )}
      <Claims rows={rows.filter(({ value }) => value)} />
      <Json title="Resolution result" value={resolution} />
    </>
  )
}

function Verification({ result }: { result: VerifyResult }) {
  return (
    <>
      {result.valid ? (
        <Notice tone="good" title="Valid.">
          Pasting it does not prove that it belongs to whoever gave it to you.
        </Notice>
      ) : (
        <Notice tone="bad" title="Not accepted.">
          {result.errors.map(({ message }) => sentenceOf(message)).join(' ')}
        </Notice>
      )}
      <Verdict result={result} />
    </>
  )
}

function Unverified({ decoded: { kind, problem, reference } }: { decoded: Decoded }) {
  if (problem)
    return (
      <Notice tone="bad" title="Not a readable credential.">
        {sentenceOf(problem.message)}
      </Notice>
    )
  return (
    <Notice tone="warning" title={`${KINDS.get(kind) ?? kind}.`}>
      Nothing in it is verified. {reference && `The rest is at ${reference}, which was not fetched.`}
    </Notice>
  )
}

function Parts({ decoded }: { decoded: Decoded }) {
  return (
    <div class="stack snug">
      <h3>What it says of itself</h3>
      <Json title="Header" value={decoded.header} />
      <Json title="Payload" value={decoded.payload} />
      <Json title="Disclosures" value={decoded.disclosures} />
      <Json title="Key binding" value={decoded.keyBinding} />
      <Json title="Claims" value={decoded.claims} />
      <Json title="Inside" value={decoded.contents} />
    </div>
  )
}

export function Inspector() {
  const [input, setInput] = useState('')
  const [found, setFound] = useState<Inspection & { input: string }>()
  // A verdict is shown only beside the text that it is about.
  const { resolution, decoded, verification } = found?.input === input ? found : ({} as Inspection)
  async function submit(): Promise<void> {
    setFound(undefined)
    setFound({ ...(await api.inspect(input)), input })
  }
  return (
    <>
      <Heading
        title="Inspector"
        lead="See what something is, and whether this server would accept it. Nothing is stored."
      />
      <div class="panel">
        <Form submit="Inspect" onSubmit={submit}>
          <CodeField
            label="A credential, a presentation, a link or a DID"
            isRequired
            rows={5}
            value={input}
            onInput={setInput}
          />
        </Form>
      </div>
      {(resolution || decoded) && (
        <div class="panel stack">
          <h2 class="unseen">Result</h2>
          {resolution && <Resolution resolution={resolution} />}
          {verification ? <Verification result={verification} /> : decoded && <Unverified decoded={decoded} />}
          {decoded && <Parts decoded={decoded} />}
        </div>
      )}
    </>
  )
}
