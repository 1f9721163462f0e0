import { AutonymError } from '../../core/errors.ts'
import { nameOf } from '../../core/files.node.ts'
import { mapInParallel } from '../../core/parallel.ts'
import type { VerifyPolicy } from '../../credentials/options.ts'
import { verify } from '../../credentials/verify.ts'
import type { VerifyFlags } from '../commands/verify.ts'
import { note, printResult } from '../output.ts'
import { reportLines } from '../report.ts'
import { resolveOptionsOf } from '../resolve-flags.ts'
import { readSettings } from '../settings.ts'
import { outputDrained, Progress } from './bulk.ts'
import { knownDocuments } from './document-files.ts'
import { type FileRecord, readRecords } from './records.ts'
import { createWork } from './verify-job.ts'

const TRUST_REMINDER = 'Anyone can sign a credential: pass --trust to check who did.'

export async function verifyFile(path: string, flags: VerifyFlags): Promise<void> {
  const policy = await policyOf(flags)
  const records = readRecords(path)
  const [first, second] = [(await records.next()).value, (await records.next()).value] as (FileRecord | undefined)[]
  if (!first) throw new AutonymError('MALFORMED', `${nameOf(path)} is empty`)
  async function* all(): AsyncGenerator<FileRecord> {
    yield* second ? [first as FileRecord, second] : [first as FileRecord]
    yield* records
  }
  await (second || flags.many ? verifyAll(all(), policy, flags) : verifyOne(first, policy, flags))
}

async function policyOf(flags: VerifyFlags): Promise<VerifyPolicy> {
  const { audience, nonce, at: now, trust: trustedIssuers, key, anchor } = flags
  const keyFiles = () => import('../key-files.ts')
  const keys = key && (await Promise.all(key.map((await keyFiles()).readPublicKeys))).flat()
  return {
    ...(await knownDocuments(flags)),
    ...{ audience, nonce, now, trustedIssuers },
    trustedKeys: keys,
    trustAnchors: anchor && (await (await keyFiles()).readCertificateFiles(anchor)),
    checkStatus: flags.status,
    checkSchema: flags.schema !== false,
  }
}

async function verifyOne({ input }: FileRecord, policy: VerifyPolicy, flags: VerifyFlags): Promise<void> {
  const result = await verify(input, { ...(await resolveOptionsOf(flags)), ...policy })
  printResult(flags, result, reportLines(result))
  if (!result.valid) process.exitCode = 1
  else if (result.checks.trust === 'skipped') note(TRUST_REMINDER)
}

async function verifyAll(records: AsyncIterable<FileRecord>, policy: VerifyPolicy, flags: VerifyFlags) {
  const progress = new Progress((count) => `Verified ${count}`)
  const settings = { policy, flags, configured: { resolver: (await readSettings()).resolver } }
  const job = { module: new URL('./verify-job.js', import.meta.url), settings, createWork }
  // Each thread would build its own index of the Bitcoin node's blocks.
  const threads = flags.bitcoinRpc ? 1 : flags.threads
  let validCount = 0
  // A reader that closes the pipe ends the process, and what was not looked at must not pass for valid.
  process.exitCode = 1
  try {
    for await (const verdicts of mapInParallel(records, job, { threads, sizeOf: ({ input }) => input.length })) {
      for (const { valid } of verdicts) {
        if (valid) validCount++
        progress.step()
      }
      process.stdout.write(verdicts.map(({ text }) => text).join(''))
      await outputDrained()
    }
  } finally {
    progress.end()
  }
  note(`${validCount} of ${progress.count} valid`)
  if (validCount === progress.count) process.exitCode = 0
  if (validCount > 0 && !(flags.trust || flags.key || flags.anchor)) note(TRUST_REMINDER)
}
