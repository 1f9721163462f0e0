import { useState } from 'preact/hooks'
import type { ListedType } from '../../../src/server/api/credential-types.ts'
import type { CreatedRequest, RequestResult } from '../../../src/verifier/index.ts'
import { Button } from '../../components/button.tsx'
import { Choices, TextField } from '../../components/fields.tsx'
import { Notice, Setback } from '../../components/notice.tsx'
import { View } from '../../components/page.tsx'
import { api } from '../api.ts'
import { Form } from '../parts/form.tsx'
import { ALL_FORMATS, CodeField, formatOptions, Select } from '../parts/inputs.tsx'
import { Heading, Json } from '../parts/layout.tsx'
import { useLoading } from '../parts/loading.tsx'
import { linesOf, parseField, sentenceOf } from '../parts/text.ts'
import { Verdict } from '../parts/verdict.tsx'
import { Waiting } from '../parts/waiting.tsx'

// No type can have a name that begins with a space.
const OTHER = { value: ' other', label: "Another issuer's type" }
const WRITTEN = { value: ' written', label: 'A DCQL query of my own' }

interface Draft {
  /** The name of one of the server's types, or the value of OTHER or WRITTEN. */
  choice: string
  format: string
  claims: string[]
  otherType: string
  otherClaims: string
  query: string
  issuers: string
}

const choose = (choice: string, type?: ListedType) => ({
  choice,
  format: (type?.definition.formats ?? ALL_FORMATS)[0] as string,
  claims: [],
})

async function queryOf(draft: Draft, own: ListedType | undefined): Promise<unknown> {
  if (draft.choice === WRITTEN.value) return parseField(draft.query, 'The query')
  const { queryFor } = await import('../../../src/credentials/query/build.ts')
  const { format } = draft
  if (!own)
    return queryFor({ type: draft.otherType.trim(), format, claims: linesOf(draft.otherClaims.replaceAll(',', ' ')) })
  const type = { 'dc+sd-jwt': own.definition.vct, mso_mdoc: own.definition.doctype }[format] ?? own.name
  return queryFor({ type, format, claims: draft.claims.map((name) => [name]) })
}

interface BuilderProps {
  types: ListedType[]
  draft: Draft
  onChange(changes: Partial<Draft>): void
  onRequest(request: CreatedRequest, body: object): void
}

function Builder({ types, draft, onChange, onRequest }: BuilderProps) {
  const typeNamed = (choice: string) => types.find(({ name }) => name === choice)
  const own = typeNamed(draft.choice)
  const options = types.map(({ name, definition }) => ({ value: name, label: definition.display.name ?? name }))
  const claims = Object.entries(own?.definition.claims ?? {}).map(([value, { label = value }]) => ({ value, label }))
  async function submit(): Promise<void> {
    const issuers = linesOf(draft.issuers)
    const body = { dcql_query: await queryOf(draft, own), trustedIssuers: issuers.length > 0 ? issuers : undefined }
    onRequest(await api.createRequest(body), body)
  }
  return (
    <div class="panel">
      <Form submit="Create the request" onSubmit={submit}>
        <Select
          label="Ask for"
          value={draft.choice}
          options={[...options, OTHER, WRITTEN]}
          onInput={(choice) => onChange(choose(choice, typeNamed(choice)))}
        />
        {draft.choice === OTHER.value && (
          <div class="fields">
            <TextField
              label="Type, vct or doctype"
              isRequired
              value={draft.otherType}
              onInput={(otherType) => onChange({ otherType })}
            />
            <TextField
              label="Claims, with commas between"
              value={draft.otherClaims}
              onInput={(otherClaims) => onChange({ otherClaims })}
            />
          </div>
        )}
        {claims.length > 0 && (
          <Choices
            legend="Claims"
            type="checkbox"
            options={claims}
            chosen={draft.claims}
            onChange={(chosen) => onChange({ claims: chosen })}
          />
        )}
        {draft.choice === WRITTEN.value ? (
          <CodeField
            label="The query, as JSON"
            isRequired
            rows={10}
            value={draft.query}
            onInput={(query) => onChange({ query })}
          />
        ) : (
          <Choices
            legend="Format"
            type="radio"
            options={formatOptions(own?.definition.formats ?? ALL_FORMATS)}
            chosen={[draft.format]}
            onChange={([format]) => onChange({ format })}
          />
        )}
        <div class="stack tight">
          <CodeField
            label="Only these issuers, one on a line"
            rows={2}
            value={draft.issuers}
            onInput={(issuers) => onChange({ issuers })}
          />
          <small>
            Left empty, all <a href="#issuers">trusted issuers</a> count.
          </small>
        </div>
      </Form>
    </div>
  )
}

function Result({ result, onAgain }: { result: RequestResult; onAgain(): void }) {
  const { status, credentials, errors, walletError } = result
  if (walletError?.error === 'access_denied')
    return (
      <View title="The answer">
        <Setback kind="declined" onRetry={onAgain} />
      </View>
    )
  return (
    <View title="The answer">
      {status === 'verified' ? (
        <Notice tone="good" title="Verified.">
          The wallet has presented what you asked for.
        </Notice>
      ) : (
        <Notice tone="bad" title="Refused.">
          {[...new Set(errors.map(({ message }) => sentenceOf(message)))].join(' ')}
        </Notice>
      )}
      {credentials.map((credential, index) => (
        <Verdict key={index} result={credential} />
      ))}
      <Json title="As the API gives it" value={result} />
      <div class="actions">
        <Button look="primary" onClick={onAgain}>
          Ask again
        </Button>
      </div>
    </View>
  )
}

function Asking({ types }: { types: ListedType[] }) {
  const blank = { otherType: '', otherClaims: '', query: '', issuers: '' }
  const [draft, setDraft] = useState<Draft>({ ...blank, ...choose(types[0]?.name ?? OTHER.value, types[0]) })
  const [asked, setAsked] = useState<{ request: CreatedRequest; body: object }>()
  const back = () => setAsked(undefined)
  if (!asked)
    return (
      <Builder
        types={types}
        draft={draft}
        onChange={(changes) => setDraft((last) => ({ ...last, ...changes }))}
        onRequest={(request, body) => setAsked({ request, body })}
      />
    )
  const body = <Json title="The body of POST /api/requests" value={asked.body} />
  return (
    <Waiting
      title="Hand the request to a wallet"
      link={asked.request}
      read={api.result}
      open="pending"
      aside={body}
      onBack={back}
    >
      {(result) => <Result result={result} onAgain={back} />}
    </Waiting>
  )
}

export function NewRequest() {
  // A key that may only verify cannot list the types, and can still ask for any by name.
  const { value: types } = useLoading(() => api.types().catch(() => []))
  return (
    <>
      <Heading title="New request" lead="Ask a wallet for a credential, and watch the result arrive." />
      {types && <Asking types={types} />}
    </>
  )
}
