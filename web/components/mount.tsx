import { type ComponentChild, render } from 'preact'
import { config } from 'zod/v4/core'

/** Starts a page. Load the library after this, by `import()`, as its schemas read the setting below when they are made. */
export function mount(page: ComponentChild): void {
  // Otherwise zod probes for `eval`, which the Content-Security-Policy reports as a violation.
  config({ jitless: true })
  render(page, document.getElementById('page') as HTMLElement)
}
