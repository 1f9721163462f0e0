import { useEffect, useState } from 'preact/hooks'
import { mount } from '../components/mount.tsx'
import { isSignedIn, session } from './session.ts'
import { Shell } from './shell.tsx'
import { SignIn } from './sign-in.tsx'

function Console() {
  const [state, setState] = useState(isSignedIn() ? 'open' : 'end')
  useEffect(() => {
    for (const reason of ['end', 'refused']) session.addEventListener(reason, () => setState(reason))
  }, [])
  return state === 'open' ? <Shell /> : <SignIn wasRefused={state === 'refused'} onDone={() => setState('open')} />
}

mount(<Console />)
