// What the server tells the page in web/login. Types only, so that the page can import them.

export interface Site {
  name: string
  /** A `data:` URL. */
  logo?: string
  /** The host that the browser returns to. */
  address: string
}

export interface LoginScreen {
  kind: 'login'
  site: Site
  credentials: { label: string; claims: string[] }[]
  /** Whether the site wants a refresh token. */
  staysSignedIn: boolean
  /** The wallet has sent the browser back with an answer that did not pass. */
  setback?: Setback
}

export interface LogoutScreen {
  kind: 'logout'
  site?: Site
  action: string
  xsrf: string
  /** Where to go afterwards. */
  next?: string
}

export type Screen = LoginScreen | LogoutScreen | { kind: 'signed-out' | 'over' } | { kind: 'error'; detail: string }

export interface Links {
  /** For a wallet on another device. Absent where that is turned off. */
  otherDevice?: string
  /** For a wallet on this one, which sends the browser back. */
  sameDevice: string
  webWallet: string
}

export interface Setback {
  state: 'declined' | 'expired' | 'refused'
  detail?: string
}

/** `over` also stands for a login that went on in another tab. */
export type Progress = Setback | { state: 'waiting' | 'verified' | 'over' }
