import { useState } from 'preact/hooks'
import {
  createSocialProof,
  createSocialStatement,
  SOCIAL_PLATFORMS,
  type SocialPlatform,
  type SocialProofResult,
  type SocialStatement,
  verifySocialProof,
} from '../../../src/wallet/index.ts'
import { Button, CopyButton } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Badge, Notice } from '../../components/notice.tsx'
import { useCurrent, useData, useLoaded } from '../hooks.ts'
import { Form, Input, Select } from '../parts/form.tsx'
import { Row, Rows, Section } from '../parts/rows.tsx'
import { Unreadable } from '../parts/unreadable.tsx'
import { sentenceOf } from '../words.ts'

const OUTCOMES = {
  verified: ['good', 'Verified'],
  failed: ['bad', 'Failed'],
  unchecked: ['neutral', 'Not checked'],
} as const

const platformOf = (name?: string) => SOCIAL_PLATFORMS.find((platform) => platform.name === name)

function explanationOf({ status, platform, error }: SocialProofResult): string {
  if (status === 'verified') return 'The account itself has posted your statement.'
  if (status === 'failed') return sentenceOf(error?.message)
  if (!platform) return 'Your identifier could not be looked up just now, so the wallet cannot check this.'
  if (platformOf(platform)?.needsToken)
    return 'This site cannot be read without an API token, so the wallet cannot check the post.'
  return 'The site could not be read from this browser, so the wallet cannot tell whether the post is there.'
}

function Post({ statement, onDone }: { statement: SocialStatement; onDone(): void }) {
  const { identity, changed } = useCurrent()
  const [url, setUrl] = useState(statement.url ?? '')
  async function add(): Promise<void> {
    const credential = await createSocialProof(await identity.signer(), statement, url)
    const result = await verifySocialProof(credential, await identity.resolveOptions())
    if (result.status === 'failed') throw new Error(result.error?.message)
    await identity.profile.addClaim(credential)
    changed()
    onDone()
  }
  return (
    <Form submit="Check and add" onSubmit={add}>
      <p>{platformOf(statement.platform)?.instructions}</p>
      <p class="quote">{statement.text}</p>
      <CopyButton text={statement.text} label="Copy the text" />
      {!statement.url && <Input label="Link to your post" type="url" value={url} onInput={setUrl} />}
    </Form>
  )
}

function NewProof({ onClose }: { onClose(): void }) {
  const { identity } = useCurrent()
  const [platform, setPlatform] = useState(SOCIAL_PLATFORMS[0] as SocialPlatform)
  const [account, setAccount] = useState('')
  const [statement, setStatement] = useState<SocialStatement>()
  const sign = async () =>
    setStatement(await createSocialStatement(await identity.signer(), { platform: platform.name, account }))
  return (
    <Dialog title={statement ? 'Post this statement' : 'Prove an account'} onDismiss={onClose}>
      {statement ? (
        <Post statement={statement} onDone={onClose} />
      ) : (
        <Form submit="Continue" onSubmit={sign}>
          <Select
            label="Site"
            value={platform}
            options={SOCIAL_PLATFORMS.map((one) => [one, one.label] as const)}
            onChange={setPlatform}
          />
          <Input
            label="Account"
            value={account}
            onInput={setAccount}
            hint={`For example: ${platform.accountExample}`}
          />
          <Notice tone="warning">This is public. Anyone will be able to tie the account to this identity.</Notice>
        </Form>
      )}
    </Dialog>
  )
}

function Proof({ credential }: { credential: string }) {
  const { identity, changed } = useCurrent()
  const { value: result } = useLoaded(
    async () => verifySocialProof(credential, await identity.resolveOptions()),
    [credential],
  )
  const [tone, word] = result ? OUTCOMES[result.status] : (['neutral', 'Checking'] as const)
  const site = platformOf(result?.platform)?.label
  return (
    <Row
      icon="shield"
      title={site ? `${site}: ${result?.account}` : 'Account'}
      detail={result && explanationOf(result)}
    >
      <span class="row-actions">
        <Badge tone={tone}>{word}</Badge>
        <Button onClick={() => identity.profile.removeClaim(credential).then(changed)}>Remove</Button>
      </span>
    </Row>
  )
}

export function Proofs() {
  const [isAdding, setAdding] = useState(false)
  const { value: claims = [], error } = useData(({ profile }) => profile.claims())
  const add = (
    <Button icon="plus" onClick={() => setAdding(true)}>
      Prove an account
    </Button>
  )
  return (
    <Section
      title="Accounts"
      lead="Show that a web site or a social account is yours, by posting a signed statement there."
      action={add}
    >
      <Unreadable what="accounts" error={error} />
      {claims.length > 0 && (
        <Rows label="Accounts">
          {claims.map((credential) => (
            <Proof key={credential} credential={credential} />
          ))}
        </Rows>
      )}
      {isAdding && <NewProof onClose={() => setAdding(false)} />}
    </Section>
  )
}
