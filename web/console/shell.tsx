import { useState } from 'preact/hooks'
import { Button } from '../components/button.tsx'
import { Dialog } from '../components/dialog.tsx'
import { Wordmark } from '../components/page.tsx'
import { useHash } from '../components/use-hash.ts'
import { HOME, NAVIGATION } from './navigation.ts'
import { signOut } from './session.ts'

const SCREENS = Object.values(NAVIGATION).flat()

function Menu({ current, onChoose }: { current: string; onChoose?(): void }) {
  return (
    <nav class="menu" aria-label="Screens">
      {Object.entries(NAVIGATION).map(([heading, screens]) => (
        <div key={heading}>
          <p>{heading}</p>
          <ul aria-label={heading}>
            {screens.map(({ hash, label, icon }) => (
              <li key={hash}>
                <a href={hash} aria-current={hash === current ? 'page' : undefined} onClick={onChoose}>
                  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
                    <path d={icon} />
                  </svg>
                  {label}
                </a>
              </li>
            ))}
          </ul>
        </div>
      ))}
      <Button onClick={() => signOut('end')}>Sign out</Button>
    </nav>
  )
}

/** The menu stands beside the screen on a desktop, and is a sheet on a phone. */
export function Shell() {
  const hash = useHash()
  const [isMenuOpen, setMenuOpen] = useState(false)
  const closeMenu = () => setMenuOpen(false)
  const { Screen, hash: current } = SCREENS.find((screen) => screen.hash === hash) ?? HOME
  return (
    <div class="shell">
      <header>
        <div class="masthead">
          <Wordmark />
          <span>Console</span>
        </div>
        <Button onClick={() => setMenuOpen(true)}>Menu</Button>
        <Menu current={current} />
      </header>
      <main class="stack loose">
        <Screen />
      </main>
      {isMenuOpen && (
        <Dialog title="Menu" onDismiss={closeMenu}>
          <Menu current={current} onChoose={closeMenu} />
        </Dialog>
      )}
    </div>
  )
}
