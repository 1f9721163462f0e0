import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { parseJson } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { decodeTextFile } from '../../core/text.ts'
import type { IdentityContext, IdentityState } from './context.ts'
import { RecoveryKeys } from './keys/recovery.ts'
import { openSecret, type RecoverySecret, splitPhrase } from './keys/shares.ts'
import { sealEntries } from './sync/sealing.ts'

const FILE_TYPE = 'autonym-backup'

const fileSchema = z.object({ type: z.literal(FILE_TYPE), version: z.literal(1), roster: z.string(), data: z.string() })

export function parseBackupFile(file: string | Uint8Array): z.infer<typeof fileSchema> {
  const text = typeof file === 'string' ? file.replace(/^\ufeff/, '') : decodeTextFile(file, 'the backup file')
  return parseWith(fileSchema, parseJson(text, 'the backup file'), 'the backup file')
}

/** The recovery keys of an identity, from what the user gives or else from the phrase that is still on the device. */
export async function recoveryOf(
  { phrase, roster }: IdentityState,
  secret = phrase as RecoverySecret | undefined,
): Promise<RecoveryKeys> {
  if (secret === undefined) throw new AutonymError('UNAUTHORIZED', 'this needs the recovery phrase or its shares')
  const recovery = new RecoveryKeys((await openSecret(secret)).phrase)
  if (recovery.mailbox === roster.mailbox) return recovery
  throw new AutonymError('INVALID_PHRASE', 'this is the recovery phrase of another identity')
}

/** The three forms of backup: the phrase, its shares, and a file. */
export class Backup {
  readonly #context: IdentityContext

  constructor(context: IdentityContext) {
    this.#context = context
  }

  /** Undefined once the backup is confirmed, and on every device but the first. */
  async phrase(): Promise<string | undefined> {
    return (await this.#context.state()).phrase
  }

  /**
   * Splits the phrase so that any `threshold` of `count` shares restore it, and fewer tell nothing about it.
   *
   * @param secret may be left out until the backup is confirmed.
   */
  async shares({ threshold, count }: { threshold: number; count: number }, secret?: RecoverySecret): Promise<string[]> {
    const state = await this.#context.state()
    return splitPhrase((await recoveryOf(state, secret)).phrase, state.roster, threshold, count)
  }

  /** Checks the user's copy, and then erases the phrase from the device. */
  async confirm(secret: RecoverySecret): Promise<void> {
    await recoveryOf(await this.#context.state(), secret ?? [])
    await this.#context.updateState({ phrase: undefined })
  }

  /** The text of a file with the credentials and everything else that replicates. The phrase or its shares open it. */
  async file(): Promise<string> {
    const { roster, secrets } = await this.#context.state()
    const data = sealEntries(await this.#context.replica.entries(), roster, secrets)
    return JSON.stringify({ type: FILE_TYPE, version: 1, roster: roster.token, data } satisfies z.infer<
      typeof fileSchema
    >)
  }
}
