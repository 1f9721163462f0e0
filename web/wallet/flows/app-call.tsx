import { useEffect, useState } from 'preact/hooks'
import { AutonymError } from '../../../src/core/errors.ts'
import type { AppCall, ProfileField } from '../../../src/wallet/index.ts'
import { Claims } from '../../components/claims.tsx'
import { Choices } from '../../components/fields.tsx'
import { Party } from '../../components/party.tsx'
import { useCurrent, useData, useLoaded } from '../hooks.ts'
import { CannotGoOn } from '../parts/dead-end.tsx'
import { Form } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { type Identities, IdentityChoice } from '../parts/identity-choice.tsx'
import { dayOf, FIELD_LABELS, rowOf, siteOf, textOf } from '../words.ts'
import { readable } from './readable.ts'

type Asking<Type> = { call: AppCall; request: Extract<AppCall['request'], { type: Type }>; identities: Identities }

const decline = (call: AppCall) => () => call.refuse(new AutonymError('CANCELLED', 'the user declined'))

function SignIn({ call, request, identities }: Asking<'session'>) {
  const { identity, changed } = useCurrent()
  const [disclosed, setDisclosed] = useState<string[]>([])
  const { value: profile, error } = useData((current) => current.profile.get())
  if (error) return <CannotGoOn error={error} />
  if (!profile) return null
  const fields = Object.entries(profile.fields).map(([name, field]) => ({ name: name as ProfileField, ...field }))
  const shown = fields.filter(({ isPublic }) => isPublic).map(({ name, value }) => rowOf(FIELD_LABELS[name], value))
  const wanted = fields.filter(({ name, isPublic }) => !isPublic && request.profile.includes(name))
  const options = wanted.map(({ name, value }) => ({ value: name, label: FIELD_LABELS[name], hint: textOf(value) }))
  async function signIn(): Promise<void> {
    const grant = await identity.apps.authorize(call.origin, request, disclosed as ProfileField[])
    // The app closes this window on the answer, and the other devices must know of the session to be able to end it.
    await changed()
    call.answer(grant)
  }
  return (
    <Frame title="Sign in to this app?">
      <Form submit="Sign in" onSubmit={signIn} cancel="Decline" onCancel={decline(call)}>
        <Party name={request.name} address={siteOf(call.origin)} />
        <IdentityChoice identities={identities} />
        <div class="stack tight">
          <strong class="small">It will see</strong>
          <Claims rows={[{ label: 'Identifier', value: 'Your public ID, the same in every app' }, ...shown]} />
        </div>
        {options.length > 0 && (
          <Choices
            legend="It would also like"
            type="checkbox"
            options={options}
            chosen={disclosed}
            onChange={setDisclosed}
          />
        )}
        <p class="muted small">
          It can act in your name, on its own site only, until{' '}
          {dayOf(new Date(Date.now() + request.seconds * 1000).toISOString())} or until you revoke it. It cannot see
          your credentials.
        </p>
      </Form>
    </Frame>
  )
}

function Sign({ call, request, identities }: Asking<'signature'>) {
  const { manager, identity, changed } = useCurrent()
  const { value: found, error } = useLoaded(async () => {
    for (const owner of await manager.identities()) {
      const session = await owner.apps.session(call.origin, request.sessionId)
      if (session) return { id: owner.id, session }
    }
    return null
  }, [])
  useEffect(() => {
    if (found === null) call.refuse(new AutonymError('UNAUTHORIZED', 'the app has no such session'))
    else if (found && found.id !== identity.id) identities.onShow(found.id)
  }, [found])
  if (error) return <CannotGoOn error={error} />
  if (found?.id !== identity.id) return null
  async function sign(): Promise<void> {
    const signature = await identity.apps.sign(call.origin, request)
    await changed()
    call.answer(signature)
  }
  return (
    <Frame title="Sign this?">
      <Form submit="Sign" onSubmit={sign} cancel="Decline" onCancel={decline(call)}>
        <Party name={found.session.name} address={siteOf(call.origin)} />
        <pre class="quote">{readable(request.data)}</pre>
        <p class="muted small">Your signature shows anyone that you approved exactly this, on this device.</p>
      </Form>
    </Frame>
  )
}

/** The whole window, when an app has opened it. */
export function AppCallScreen({ call, identities }: { call: AppCall; identities: Identities }) {
  const { request } = call
  return request.type === 'session' ? (
    <SignIn {...{ call, request, identities }} />
  ) : (
    <Sign {...{ call, request, identities }} />
  )
}
