import type { ComponentChildren } from 'preact'
import { useMemo } from 'preact/hooks'
import { encode } from 'uqr'
import { CopyButton } from './button.tsx'
import { Icon } from './icon.tsx'

const QUIET_ZONE_MODULES = 4

/** Black on white in the dark theme too, since not every scanner reads the inverse. */
export function QrCode({ text, label = 'QR code for your wallet' }: { text: string; label?: string }) {
  const { size, path } = useMemo(() => {
    const { size, data } = encode(text, { border: QUIET_ZONE_MODULES })
    const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')))
    return { size, path: squares.join('') }
  }, [text])
  return (
    <svg class="qr-code" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={label}>
      <path d={path} />
    </svg>
  )
}

interface WalletLinkProps {
  uri?: string
  /** The URL of the web wallet, from this page. */
  webWallet: string
  children?: ComponentChildren
}

/** Hands a link to a wallet on this device or another. Without `uri` it holds the space for one. */
export function WalletLink({ uri, webWallet, children }: WalletLinkProps) {
  return (
    <div class="wallet-link">
      {uri ? <QrCode text={uri} /> : <div class="qr-code empty" />}
      <div class="stack snug">
        <p class="waiting" role="status">
          Waiting for a wallet
        </p>
        <p class="muted small">Scan the code with a wallet app, or hand it the link. This page moves on by itself.</p>
        <div class="halves" inert={!uri}>
          <a class="button plain" href={uri}>
            <Icon name="open" />
            Open app
          </a>
          <CopyButton text={uri ?? ''} label="Copy link" />
        </div>
        <a
          class="button plain"
          href={uri && `${webWallet}#${new URLSearchParams({ uri })}`}
          target="_blank"
          rel="noopener"
          inert={!uri}
        >
          <Icon name="wallet" />
          Open the web wallet
        </a>
        {children}
      </div>
    </div>
  )
}
