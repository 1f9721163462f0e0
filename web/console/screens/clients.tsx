import { useState } from 'preact/hooks'
import type { ClientCredentials, ListedClient } from '../../../src/server/oidc/client-metadata.ts'
import { Button } from '../../components/button.tsx'
import { TextField } from '../../components/fields.tsx'
import { Party } from '../../components/party.tsx'
import { api } from '../api.ts'
import { FormDialog } from '../parts/form.tsx'
import { CodeField } from '../parts/inputs.tsx'
import { Copyable, Empty, Heading } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'
import { SecretDialog } from '../parts/secret.tsx'
import { linesOf } from '../parts/text.ts'

type Step =
  | { kind: 'register' }
  | { kind: 'renew' | 'delete'; client: ListedClient }
  | { kind: 'secret'; secret: ClientCredentials }

function Registration({ onDone, onCancel }: { onDone(secret: ClientCredentials): void; onCancel(): void }) {
  const [name, setName] = useState('')
  const [redirects, setRedirects] = useState('')
  const [scope, setScope] = useState('')
  const [logo, setLogo] = useState('')
  const client = {
    client_name: name.trim(),
    redirect_uris: linesOf(redirects),
    scope: linesOf(scope).join(' ') || undefined,
    logo_uri: logo.trim() || undefined,
  }
  return (
    <FormDialog
      title="Register a client"
      submit="Register"
      onSubmit={() => api.createClient(client).then(onDone)}
      onCancel={onCancel}
    >
      <TextField label="Name, as the login page shows it" isRequired value={name} onInput={setName} />
      <CodeField label="Redirect URIs, one on a line" isRequired rows={3} value={redirects} onInput={setRedirects} />
      <TextField label="Allowed scopes, such as openid email" value={scope} onInput={setScope} />
      <TextField label="Logo URL" value={logo} onInput={setLogo} />
    </FormDialog>
  )
}

function ClientCard({ client, onStep }: { client: ListedClient; onStep(step: Step): void }) {
  return (
    <li class="panel stack">
      <Party name={client.client_name} logo={client.logo_uri} address={client.client_id} />
      <dl class="facts">
        <dt>Redirects</dt>
        <dd>
          {client.redirect_uris.map((uri) => (
            <div key={uri}>{uri}</div>
          ))}
        </dd>
        <dt>Scopes</dt>
        <dd>{client.scope ?? 'Any'}</dd>
      </dl>
      {client.source === 'configuration' ? (
        <p class="fixed">Set in the configuration</p>
      ) : (
        <div class="halves">
          {client.token_endpoint_auth_method !== 'none' && (
            <Button onClick={() => onStep({ kind: 'renew', client })}>New secret</Button>
          )}
          <Button onClick={() => onStep({ kind: 'delete', client })}>Delete</Button>
        </div>
      )}
    </li>
  )
}

function Settings({ credentials, onDone }: { credentials: ClientCredentials; onDone(): void }) {
  const { value: issuer = new URL('..', location.href).href.slice(0, -1) } = useLoading(api.loginIssuer)
  return (
    <SecretDialog title="Settings for the site" onDone={onDone}>
      <Copyable label="Issuer" text={issuer} />
      <Copyable label="Client id" text={credentials.client_id} />
      {credentials.client_secret && <Copyable label="Client secret" text={credentials.client_secret} />}
    </SecretDialog>
  )
}

function StepDialog({
  step,
  onSecret,
  onDone,
}: {
  step: Step
  onSecret(secret: ClientCredentials): void
  onDone(): void
}) {
  if (step.kind === 'register') return <Registration onDone={onSecret} onCancel={onDone} />
  if (step.kind === 'secret') return <Settings credentials={step.secret} onDone={onDone} />
  const { client_id: id, client_name: name } = step.client
  return step.kind === 'renew' ? (
    <FormDialog
      title={`Replace the secret of ${name}?`}
      submit="Replace it"
      isDangerous
      onSubmit={() => api.renewSecret(id).then(onSecret)}
      onCancel={onDone}
    >
      <p>The present secret stops working at once.</p>
    </FormDialog>
  ) : (
    <FormDialog
      title={`Delete ${name}?`}
      submit="Delete the client"
      isDangerous
      onSubmit={() => api.deleteClient(id).then(onDone)}
      onCancel={onDone}
    >
      <p>Nobody can sign in to it with a wallet any more.</p>
    </FormDialog>
  )
}

export function Clients() {
  const clients = useLoading(api.clients)
  const [step, setStep] = useState<Step>()
  function done(): void {
    setStep(undefined)
    clients.reload()
  }
  return (
    <>
      <Heading title="Login clients" lead="Sites whose users sign in with a wallet, over OpenID Connect.">
        <Button look="primary" onClick={() => setStep({ kind: 'register' })}>
          Register a client
        </Button>
      </Heading>
      <Loaded from={clients}>
        {(items) =>
          items.length === 0 ? (
            <Empty icon="lock" title="No clients yet">
              A site needs three settings: the issuer, a client id and a secret.
            </Empty>
          ) : (
            <ul class="cards">
              {items.map((client) => (
                <ClientCard key={client.client_id} client={client} onStep={setStep} />
              ))}
            </ul>
          )
        }
      </Loaded>
      {step && <StepDialog step={step} onSecret={(secret) => setStep({ kind: 'secret', secret })} onDone={done} />}
    </>
  )
}
