import { AutonymError, toProblem } from '../core/errors.ts'
import { LIMITS } from '../core/limits.ts'
import { checkValidity } from '../core/time.ts'
import { checkPresenter, holderOf, type Presenter } from './binding.ts'
import type { SignedWith, Unverified } from './format.ts'
import { contextOf, type VerifyContext, type VerifyOptions, withoutSlips } from './options.ts'
import { candidateOf, formatOf } from './read.ts'
import { CHECK_NAMES, type CheckName, emptyResult, type VerifyResult } from './result.ts'
import { checkSchema } from './schema/check.ts'
import { checkStatus } from './status/check.ts'
import { checkTrust, withOwnKey } from './trust.ts'

/**
 * Verifies a credential, a presentation or a JWT, whatever its format. Bad input gives `valid: false` with the
 * reasons; only a mistake in the options throws.
 *
 * @example
 * const { valid, claims, errors } = await verify(credential, { trustedIssuers: ['did:web:university.example'] })
 */
export async function verify(input: string | Uint8Array | object, options: VerifyOptions = {}): Promise<VerifyResult> {
  if (input === undefined || typeof input === 'function' || input instanceof Promise) {
    throw new AutonymError('INVALID_ARGUMENT', 'verify takes a string, bytes or an object')
  }
  return verifyInput(input instanceof ArrayBuffer ? new Uint8Array(input) : input, contextOf(withoutSlips(options)))
}

async function verifyInput(input: unknown, context: VerifyContext, presenter?: Presenter): Promise<VerifyResult> {
  const result = emptyResult()
  let subject: Unverified
  let signedWith: SignedWith
  try {
    const candidate = candidateOf(input)
    const format = formatOf(candidate)
    result.format = format.name
    subject = await format.read(candidate, context)
    result.format = subject.format
    result.issuer = subject.issuer
    checkNesting(subject, presenter)
    signedWith = await subject.checkSignature(context)
  } catch (error) {
    fail(result, 'signature', error)
    return result
  }
  result.checks.signature = 'passed'
  if (signedWith.issuer !== undefined) {
    subject = { ...subject, issuer: signedWith.issuer }
    result.issuer = signedWith.issuer
  }
  if (signedWith.authorities) result.authorities = signedWith.authorities
  result.types = [...subject.types]
  result.claims = subject.claims
  const holder = holderOf(subject.binding)
  if (holder !== undefined) result.holder = holder

  run(result, 'time', () => {
    checkValidity(subject.validity, subject.credentials ? 'the presentation' : 'the credential', context)
    return true
  })
  // A presentation is trusted for the credentials in it. An empty one must not pass for having none.
  if (!subject.credentials?.length) run(result, 'trust', () => checkTrust(subject.issuer, signedWith, context))
  // Nothing is fetched on the word of an issuer that is not trusted, or for a credential that has lapsed.
  // Nor on that of a holder, whom the trust check does not cover.
  const mayFetch = result.errors.length === 0 && !subject.credentials
  await runAsync(result, 'holderBinding', checkHolder(subject, context, presenter))
  if (mayFetch && context.checkSchema !== false) await runAsync(result, 'schema', checkSchema(subject, context))
  if (mayFetch && context.checkStatus !== false && subject.status) {
    await runAsync(result, 'status', checkStatus(subject, withOwnKey(signedWith, context)))
  }
  if (subject.credentials)
    await verifyContents(result, subject.credentials, context, { id: subject.issuer, key: signedWith.key })
  result.valid = result.errors.length === 0
  return result
}

const PLAIN_TOKENS = ['jwt', 'sd-jwt', 'cwt']

function checkNesting({ credentials, format }: Unverified, presenter: Presenter | undefined): void {
  if (presenter && (credentials || PLAIN_TOKENS.includes(format))) {
    throw new AutonymError('INVALID_CREDENTIAL', `a presentation must hold credentials, not a ${format}`)
  }
  if (credentials && credentials.length > LIMITS.credentialsPerPresentation) {
    const most = LIMITS.credentialsPerPresentation
    throw new AutonymError('LIMIT_EXCEEDED', `a presentation must hold at most ${most} credentials`)
  }
}

async function checkHolder(subject: Unverified, context: VerifyContext, presenter?: Presenter): Promise<boolean> {
  if (!presenter) {
    const isProven = await subject.checkHolderProof(context)
    if (context.transactionData?.length && !(isProven && subject.bindsTransactionData)) {
      throw new AutonymError(
        'HOLDER_BINDING_FAILED',
        'the holder must approve the transaction data, in an SD-JWT key binding',
      )
    }
    return isProven
  }
  // The presentation is the proof, so the credential needs none of its own.
  await subject.checkHolderProof({ ...context, requireHolderBinding: false, transactionData: undefined })
  return checkPresenter(subject.binding, presenter, context)
}

/** A presentation passes a check only if no credential in it fails that check. */
async function verifyContents(
  result: VerifyResult,
  credentials: readonly unknown[],
  context: VerifyContext,
  presenter: Presenter,
): Promise<void> {
  const isOuterProofSound = result.checks.holderBinding !== 'failed'
  const outerErrors = [...result.errors]
  const outerChecks = { ...result.checks }
  result.credentials = await Promise.all(credentials.map((credential) => verifyInput(credential, context, presenter)))
  for (const [index, inner] of result.credentials.entries()) {
    for (const name of CHECK_NAMES) {
      if (inner.checks[name] === 'failed' || result.checks[name] === 'skipped') result.checks[name] = inner.checks[name]
    }
    result.errors.push(
      ...inner.errors.map(({ code, message }) => ({ code, message: `credential ${index + 1}: ${message}` })),
    )
    // A result taken out of its presentation must not read as valid when the presentation was replayed or had lapsed.
    if (outerErrors.length > 0) Object.assign(inner, { valid: false, errors: [...inner.errors, ...outerErrors] })
    if (!isOuterProofSound) inner.checks.holderBinding = 'failed'
    if (outerChecks.time === 'failed') inner.checks.time = 'failed'
  }
}

function fail(result: VerifyResult, check: CheckName, error: unknown): void {
  result.checks[check] = 'failed'
  result.errors.push(toProblem(error))
}

/** A check gives true when it passed and false when it was not due. */
function run(result: VerifyResult, name: CheckName, check: () => boolean): void {
  try {
    if (check()) result.checks[name] = 'passed'
  } catch (error) {
    fail(result, name, error)
  }
}

async function runAsync(result: VerifyResult, name: CheckName, check: Promise<boolean>): Promise<void> {
  try {
    if (await check) result.checks[name] = 'passed'
  } catch (error) {
    fail(result, name, error)
  }
}
