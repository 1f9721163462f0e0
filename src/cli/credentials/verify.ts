import { AutonymError } from '../../core/errors.ts'
import { nameOf } from '../../core/files.node.ts'
import type { VerifyOptions } from '../../credentials/options.ts'
import type { VerifyResult } from '../../credentials/result.ts'
import { verify } from '../../credentials/verify.ts'
import type { VerifyFlags } from '../commands/verify.ts'
import { note, printLine, printResult } from '../output.ts'
import { problemLine, reportLines } from '../report.ts'
import { resolveOptionsOf } from '../resolve-flags.ts'
import { mapInOrder, outputDrained, Progress } from './bulk.ts'
import { type FileRecord, readRecords } from './records.ts'
import { readSchemaFiles } from './schema-files.ts'

const TRUST_REMINDER = 'Anyone can sign a credential: pass --trust to check who did.'

export async function verifyFile(path: string, flags: VerifyFlags): Promise<void> {
  const options = await optionsOf(flags)
  const records = readRecords(path)
  const [first, second] = [(await records.next()).value, (await records.next()).value] as (FileRecord | undefined)[]
  if (!first) throw new AutonymError('MALFORMED', `${nameOf(path)} is empty`)
  async function* all(): AsyncGenerator<FileRecord> {
    yield* second ? [first as FileRecord, second] : [first as FileRecord]
    yield* records
  }
  await (second || flags.many ? verifyMany(all(), options, flags) : verifyOne(first, options, flags))
}

async function optionsOf(flags: VerifyFlags): Promise<VerifyOptions> {
  const { audience, nonce, at: now, trust: trustedIssuers, key, anchor, requireTypeMetadata } = flags
  const keyFiles = () => import('../key-files.ts')
  const keys = key && (await Promise.all(key.map((await keyFiles()).readPublicKeys))).flat()
  return {
    ...(await resolveOptionsOf(flags)),
    ...(await readSchemaFiles(flags.schema || [])),
    ...{ audience, nonce, now, trustedIssuers, requireTypeMetadata },
    trustedKeys: keys,
    trustAnchors: anchor && (await (await keyFiles()).readCertificates(anchor)),
    checkStatus: flags.status,
    checkSchema: flags.schema !== false,
  }
}

async function verifyOne({ input }: FileRecord, options: VerifyOptions, flags: VerifyFlags): Promise<void> {
  const result = await verify(input, options)
  printResult(flags, result, reportLines(result))
  if (!result.valid) process.exitCode = 1
  else if (result.checks.trust === 'skipped') note(TRUST_REMINDER)
}

async function verifyMany(records: AsyncIterable<FileRecord>, options: VerifyOptions, flags: VerifyFlags) {
  const progress = new Progress((count) => `Verified ${count}`)
  const work = async ({ line, input }: FileRecord) => ({ line, ...(await verify(input, options)) })
  let validCount = 0
  // A reader that closes the pipe ends the process, and what was not looked at must not pass for valid.
  process.exitCode = 1
  try {
    for await (const result of mapInOrder(records, work)) {
      if (result.valid) validCount++
      printLine(flags.json ? JSON.stringify(result) : `${result.line}: ${summaryOf(result)}`)
      progress.step()
      await outputDrained()
    }
  } finally {
    progress.end()
  }
  note(`${validCount} of ${progress.count} valid`)
  if (validCount === progress.count) process.exitCode = 0
  if (validCount > 0 && !(flags.trust || flags.key || flags.anchor)) note(TRUST_REMINDER)
}

function summaryOf({ valid, format, types, issuer, errors }: VerifyResult): string {
  if (!valid) return `Not valid  ${errors.map(problemLine).join('; ')}`
  return ['Valid', format, types.at(-1), issuer].filter(Boolean).join('  ')
}
