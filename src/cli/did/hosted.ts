import { mkdir, rm, writeFile } from 'node:fs/promises'
import { join, posix } from 'node:path'
import { hostedFilesOf, publishDid } from '../../did/hosting.ts'
import type { DidRecord } from '../../did/method.ts'
import type { MethodExtras } from './extras.ts'
import type { HostingFlags } from './method-flags.ts'

const fileName = (url: string): string => posix.basename(new URL(url).pathname)

/** did:web and did:webvh: their files go to an Autonym server, or into a folder for the user to upload. */
export function hostedExtras(flags: HostingFlags): MethodExtras {
  const { publish, out, portable, preRotation, moveTo, watcher: watchers, ttl } = flags
  const apiKey = process.env.AUTONYM_API_KEY || undefined
  return {
    // Commander sets a flag that can be negated to true by default, which must not undo an earlier choice.
    options: { publish, apiKey, webvh: { portable, moveTo, watchers, ttl, preRotation: preRotation && undefined } },
    afterSave: out === undefined ? undefined : (record) => writeFiles(record, out),
    async resume(record, options) {
      if (publish || record.state.publish) await publishDid(record, options)
      return record
    },
    report(record) {
      const files = hostedFilesOf(record)
      if (record.state.publish) return { result: { files }, notes: ['Published.'] }
      const steps = files.map(
        ({ url }) => `Serve ${out === undefined ? fileName(url) : join(out, fileName(url))} at ${url}`,
      )
      if (files.length === 0) steps.push('Remove did.json from the web server.')
      else if (out === undefined) steps.push(`To get the files: autonym did resume ${record.did} --out FOLDER`)
      return { result: { files }, notes: steps }
    },
  }
}

async function writeFiles(record: DidRecord, folder: string): Promise<void> {
  const files = hostedFilesOf(record)
  await mkdir(folder, { recursive: true })
  for (const { url, content } of files) await writeFile(join(folder, fileName(url)), content)
  if (files.length === 0) await rm(join(folder, 'did.json'), { force: true })
}
