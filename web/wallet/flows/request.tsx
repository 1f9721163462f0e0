import { useState } from 'preact/hooks'
import { isObject } from '../../../src/core/json.ts'
import { leavesOf } from '../../../src/wallet/identities/claims.ts'
import { type Choice, nameOfCredential, type RequestPreview, subjectClaimsOf } from '../../../src/wallet/index.ts'
import { type ClaimRow, Claims } from '../../components/claims.tsx'
import { Choices } from '../../components/fields.tsx'
import { Notice } from '../../components/notice.tsx'
import { Party } from '../../components/party.tsx'
import { Provenance } from '../../components/provenance.tsx'
import { useCurrent } from '../hooks.ts'
import { Form, Select } from '../parts/form.tsx'
import { dayOf, inReadingOrder, labelOf, rowOf, siteOf, textOf } from '../words.ts'
import type { Outcome } from './outcome.ts'

const SHARED: Outcome = {
  icon: 'check',
  tone: 'good',
  title: 'Shared',
  text: 'You can look it up later under Activity.',
}
const DECLINED: Outcome = { icon: 'lock', tone: 'neutral', title: 'Declined', text: 'Nothing about you was shared.' }

export function titleOfRequest({ missing, selection, transactions }: RequestPreview): string {
  if (missing.length > 0) return 'Nothing to share'
  if (transactions.length > 0) return 'Approve and share?'
  return selection.length > 0 ? 'Share these details?' : 'Sign in?'
}

/** A path that is asked for covers what lies beneath it, and `null` stands for every item of a list. */
function covers(paths: Choice['paths'], path: readonly string[]): boolean {
  return paths.some((asked) =>
    path.every((step, at) => at >= asked.length || asked[at] === null || String(asked[at]) === step),
  )
}

function rowsOf({ credential: { format, claims }, revealed, paths, retained }: Choice): ClaimRow[] {
  const shown = subjectClaimsOf(format, revealed)
  const withheld = subjectClaimsOf(format, claims).filter(({ name }) => !shown.some((one) => one.name === name))
  const shared = shown.map(({ name, path, value }) => ({
    ...rowOf(labelOf(name), value),
    isUnasked: !covers(paths, path),
    isRetained: covers(retained, path),
  }))
  return [...inReadingOrder(shared), ...inReadingOrder(withheld.map(({ name }) => ({ label: labelOf(name) })))]
}

function Chosen({ choice, others, onChange }: { choice: Choice; others: Choice[]; onChange(choice: Choice): void }) {
  const describe = ({ credential }: Choice) =>
    [nameOfCredential(credential), credential.issuerDisplay?.name].filter(Boolean).join(', from ')
  const options = others.map((one) => [one, `${describe(one)} (${dayOf(one.credential.receivedAt)})`] as const)
  const rows = rowsOf(choice)
  return (
    <div class="stack snug">
      {others.length > 1 ? (
        <Select label="Credential" value={choice} options={options} onChange={onChange} />
      ) : (
        <strong>{describe(choice)}</strong>
      )}
      {rows.length > 0 && <Claims rows={rows} />}
      {rows.some(({ isUnasked }) => isUnasked) && (
        <Notice tone="warning">This credential cannot hold the other details back.</Notice>
      )}
    </div>
  )
}

/** `{ value, currency }` with nothing else is a sum of money, and reads as one. */
function withSums(term: unknown): unknown {
  if (!isObject(term)) return term
  const { value, currency, ...others } = term
  const isSum = ['string', 'number'].includes(typeof value) && typeof currency === 'string'
  if (isSum && Object.keys(others).length === 0) return `${value} ${currency}`
  return Object.fromEntries(Object.entries(term).map(([name, member]) => [name, withSums(member)]))
}

function Transaction({ transaction }: { transaction: RequestPreview['transactions'][number] }) {
  const { credential_ids, transaction_data_hashes_alg, type, ...terms } = transaction
  const rows = leavesOf(withSums(terms)).map(({ name, value }) => ({ label: labelOf(name), value: textOf(value) }))
  return (
    <div class="stack snug">
      <strong>You approve: {labelOf(type)}</strong>
      <Claims rows={rows} />
    </div>
  )
}

export function Request({
  request,
  onEnd,
}: {
  request: RequestPreview
  onEnd(outcome: Outcome, redirectUri?: string): unknown
}) {
  const { credentials } = useCurrent().identity
  const { verifier, signIn, choices } = request
  const [selection, setSelection] = useState(request.selection)
  const [told, setTold] = useState<string[]>([])
  const party = <Party name={verifier.name} logo={verifier.logo} address={siteOf(verifier.origin)} />
  const decline = async () => onEnd(DECLINED, (await credentials.decline(request)).redirectUri)
  async function share(): Promise<void> {
    const claims = Object.fromEntries(Object.entries(signIn?.claims ?? {}).filter(([name]) => told.includes(name)))
    const { redirectUri } = await credentials.present(
      { ...request, signIn: signIn && { ...signIn, claims } },
      selection,
    )
    await onEnd(selection.length > 0 ? SHARED : { ...SHARED, title: 'Signed in' }, redirectUri)
  }

  if (request.missing.length > 0) {
    return (
      <Form submit="Decline" onSubmit={decline}>
        {party}
        <Notice tone="warning">You do not have the credential that it asks for. It is not told why you decline.</Notice>
      </Form>
    )
  }
  const offered = Object.entries(signIn?.claims ?? {}).map(([name, value]) => ({
    value: name,
    label: labelOf(name),
    hint: textOf(value),
  }))
  const isAnyKept = selection.some(({ retained }) => retained.length > 0)
  return (
    <Form submit={selection.length > 0 ? 'Share' : 'Sign in'} onSubmit={share} cancel="Decline" onCancel={decline}>
      {party}
      <Provenance isSigned={request.isSigned} verifier={verifier} />
      {request.transactions.map((transaction, index) => (
        <Transaction key={index} transaction={transaction} />
      ))}
      {selection.map((choice, index) => (
        <Chosen
          key={index}
          choice={choice}
          others={choices.filter(
            (one) => one.queryId === choice.queryId && (one === choice || !selection.includes(one)),
          )}
          onChange={(other) => setSelection(selection.with(index, other))}
        />
      ))}
      {offered.length > 0 && (
        <Choices
          legend="It would also like, from your profile"
          type="checkbox"
          options={offered}
          chosen={told}
          onChange={setTold}
        />
      )}
      {signIn?.isPairwise && <p class="muted small">It will know you by an identifier that no other site gets.</p>}
      {selection.length > 0 && (
        <p class="muted small">
          {isAnyKept
            ? 'It says that it will store the details marked “Will be kept”.'
            : 'It has not said that it will store any of this.'}{' '}
          It also sees who issued the credential, and when. What you share cannot be taken back.
        </p>
      )}
    </Form>
  )
}
