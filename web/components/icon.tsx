const PATHS = {
  check: 'm5 12.5 4.5 4.5L19 7.5',
  cross: 'm6.5 6.5 11 11m0-11-11 11',
  dash: 'M7 12h10',
  clock: 'M12 7.5V12l3 2m6-2a9 9 0 1 1-18 0 9 9 0 0 1 18 0',
  info: 'M12 11v5m0-8v.01M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0',
  alert: 'M12 10v4m0 3v.01M10.3 4.5 2.9 17.5a2 2 0 0 0 1.7 3h14.8a2 2 0 0 0 1.7-3l-7.4-13a2 2 0 0 0-3.4 0',
  lock: 'M8 11V8a4 4 0 0 1 8 0v3M7 11h10a2 2 0 0 1 2 2v5a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2v-5a2 2 0 0 1 2-2',
  wallet: 'M17 8V5H6a2 2 0 0 0 0 4h14v10H6a2 2 0 0 1-2-2V7m12 7h.01',
  copy: 'M15 5H7a2 2 0 0 0-2 2v8m6-6h6a2 2 0 0 1 2 2v6a2 2 0 0 1-2 2h-6a2 2 0 0 1-2-2v-6a2 2 0 0 1 2-2',
  open: 'M14 5h5v5m0-5-8 8m7 1v3a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2h3',
  plus: 'M12 5v14M5 12h14',
  next: 'm9.5 6 6 6-6 6',
  person: 'M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0M5 20a7 5.5 0 0 1 14 0',
  phone: 'M9 3h6a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H9a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2m3 14.5v.01',
  tablet: 'M7 3h10a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2m5 14.5v.01',
  computer: 'M5 15V7a2 2 0 0 1 2-2h10a2 2 0 0 1 2 2v8zm-2.5 4h19',
  scan: 'M4 8V6a2 2 0 0 1 2-2h2m8 0h2a2 2 0 0 1 2 2v2m0 8v2a2 2 0 0 1-2 2h-2m-8 0H6a2 2 0 0 1-2-2v-2m4-4h8',
  key: 'M12 16a4 4 0 1 1-8 0 4 4 0 0 1 8 0m-1-3 8-8m-3 3 3 3',
  shield: 'm12 3 7 3v5.5c0 4.5-3 7.7-7 9.5-4-1.8-7-5-7-9.5V6zm-3 9 2 2 4-4',
  settings: 'M4 7h8m4 0h4m-4 0a2 2 0 1 1-4 0 2 2 0 0 1 4 0M4 17h4m4 0h8m-8 0a2 2 0 1 1-4 0 2 2 0 0 1 4 0',
  download: 'M12 4v11m-4-4 4 4 4-4M5 20h14',
  pieces: 'M11 5a8 8 0 1 0 8 8h-8zm4-2v6h6a7 7 0 0 0-6-6',
}

export type IconName = keyof typeof PATHS

/** Decoration: the words beside it carry the meaning. */
export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}
