import type { ComponentChildren } from 'preact'
import { useState } from 'preact/hooks'
import { Button, CopyButton } from '../components/button.tsx'
import { Checks } from '../components/checks.tsx'
import { Claims } from '../components/claims.tsx'
import { CredentialCard } from '../components/credential-card.tsx'
import { Dialog } from '../components/dialog.tsx'
import { Choices, TextField } from '../components/fields.tsx'
import { mount } from '../components/mount.tsx'
import { Badge, Notice } from '../components/notice.tsx'
import { LOGO, Page } from '../components/page.tsx'
import { Party } from '../components/party.tsx'
import { Provenance } from '../components/provenance.tsx'
import { Steps } from '../components/steps.tsx'
import { Avatar, Message, Row, Rows } from '../wallet/parts/rows.tsx'

const COLOURS = [
  'brand',
  'accent',
  'accent-tint',
  'focus',
  'canvas',
  'surface',
  'text',
  'muted',
  'line',
  'good',
  'warning',
  'bad',
]
const TONES = ['neutral', 'good', 'warning', 'bad'] as const

const CLAIMS = [
  { label: 'Degree', value: 'Mathematics', isRetained: true },
  { label: 'Name', value: 'Ada Lovelace', isUnasked: true },
  { label: 'Date of birth' },
]

const CHECKS = {
  signature: 'passed',
  trust: 'passed',
  holderBinding: 'passed',
  time: 'passed',
  status: 'failed',
  schema: 'skipped',
} as const

function Specimen({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <section class="panel stack snug">
      <h2>{title}</h2>
      {children}
    </section>
  )
}

function Brand() {
  return (
    <Specimen title="Logo and palette">
      <div class="actions marks">
        {[96, 48, 24].map((size) => (
          <img key={size} src={LOGO} alt={`The logo at ${size} pixels`} width={size} height={size} />
        ))}
      </div>
      <ul class="swatches">
        {COLOURS.map((name) => (
          <li key={name}>
            <span style={{ backgroundColor: `var(--${name})` }} />
            <code>--{name}</code>
          </li>
        ))}
      </ul>
    </Specimen>
  )
}

function Controls() {
  const [text, setText] = useState('Ada Lovelace')
  const [chosen, setChosen] = useState(['name'])
  const [isOpen, setOpen] = useState(false)
  const options = [
    { value: 'name', label: 'Name', hint: 'With a hint' },
    { value: 'email', label: 'Email' },
  ]
  return (
    <Specimen title="Controls">
      <div class="actions">
        <Button look="primary" onClick={() => setOpen(true)}>
          Open a dialog
        </Button>
        <CopyButton text={text} label="Copy" />
        <Button look="danger">Revoke</Button>
        <Button isInactive>Inactive</Button>
      </div>
      <TextField label="Text field" value={text} onInput={setText} isRequired />
      <Choices legend="Choices" type="checkbox" options={options} chosen={chosen} onChange={setChosen} />
      <Steps names={['Get', 'Present', 'Revoke']} current={1} />
      {isOpen && (
        <Dialog title="A dialog" onDismiss={() => setOpen(false)}>
          <p>On a phone it is a sheet that rises from the bottom.</p>
        </Dialog>
      )}
    </Specimen>
  )
}

mount(
  <Page name="Components">
    <div class="stack tight">
      <h1>What the pages are made of</h1>
      <p class="muted">The colours follow your system's light or dark setting.</p>
    </div>
    <div class="specimens">
      <Brand />
      <Controls />
      <Specimen title="Notices and badges">
        {TONES.map((tone) => (
          <Notice key={tone} tone={tone}>
            A notice in the tone “{tone}”.
          </Notice>
        ))}
        <div class="actions">
          {TONES.map((tone) => (
            <Badge key={tone} tone={tone}>
              {tone}
            </Badge>
          ))}
        </div>
        <Message icon="check" tone="good" title="An outcome">
          It ends a flow, or fills an empty list.
        </Message>
      </Specimen>
      <Specimen title="Credentials">
        <CredentialCard
          display={{ name: 'University degree' }}
          issuerName="Example University"
          format="dc+sd-jwt"
          claims={CLAIMS.slice(0, 2)}
        />
        <Claims rows={CLAIMS} />
        <Checks checks={CHECKS} />
      </Specimen>
      <Specimen title="Who asks">
        <Party name="Admissions office" address="admissions.example" />
        <Provenance isSigned verifier={{ certifiedName: 'CN=Admissions office,C=GB' }} />
        <Provenance isSigned verifier={{ attestedBy: 'did:web:registry.example' }} />
        <Provenance isSigned verifier={{}} />
        <Provenance isSigned={false} verifier={{}} />
      </Specimen>
      <Specimen title="Lists">
        <Rows label="Devices">
          <Row icon="computer" title="Laptop" detail="With a badge">
            <Badge tone="good">This device</Badge>
          </Row>
          <Row icon="phone" title="Phone" detail="With an avatar">
            <Avatar name="Ada" />
          </Row>
        </Rows>
      </Specimen>
    </div>
  </Page>,
)
