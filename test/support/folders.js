import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onFileFinished } from './cleanup.js'

/** An empty folder, removed when the test file ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'autonym-'))
  onFileFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
