import type { Screen } from '../../src/server/oidc/screens.ts'
import { mount } from '../components/mount.tsx'
import { Page } from '../components/page.tsx'
import { Ending, Over } from './ending.tsx'
import { Login } from './login.tsx'
import { Logout, SignedOut } from './logout.tsx'

function contentOf(screen: Screen) {
  switch (screen.kind) {
    case 'login':
      return <Login {...screen} />
    case 'logout':
      return <Logout {...screen} />
    case 'signed-out':
      return <SignedOut />
    case 'over':
      return <Over />
    case 'error':
      return (
        <Ending tone="bad" icon="alert" title="The request was refused" detail={screen.detail}>
          Go back to the site and try again. If it happens again, tell whoever runs the site.
        </Ending>
      )
  }
}

const screen: Screen = JSON.parse(document.getElementById('screen')?.textContent ?? '{"kind":"over"}')
const isLogout = screen.kind === 'logout' || screen.kind === 'signed-out'
if (isLogout) document.title = 'Sign out'
mount(<Page name={isLogout ? 'Sign out' : 'Sign in'}>{contentOf(screen)}</Page>)
