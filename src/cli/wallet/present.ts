import { hasCode, messageOf } from '../../core/errors.ts'
import { readJsonArgument } from '../../core/user-json.node.ts'
import { RefusedRequest } from '../../protocols/openid4vp/refusal.ts'
import type { Choice, ReadRequestOptions, RequestPreview } from '../../wallet/present.ts'
import type { Wallet } from '../../wallet/wallet.ts'
import { claimLines, indent, subjectClaims } from '../claim-lines.ts'
import { UsageError } from '../command.ts'
import { readCertificateFiles } from '../key-files.ts'
import { note, printResult } from '../output.ts'
import { canPrompt, confirm } from '../prompt.ts'
import { section } from '../report.ts'
import { titleOf } from './credentials.ts'
import { linkOf } from './link.ts'
import { withWallet } from './open.ts'
import type { PresentFlags } from './present-flags.ts'

export async function present(uri: string, flags: PresentFlags): Promise<void> {
  const [link, options] = [await linkOf(uri), await readingOptions(flags)]
  await withWallet(flags, async (wallet) => {
    const request = await wallet.readRequest(link, options).catch(async (error: unknown) => {
      if (error instanceof RefusedRequest) await offerToReport(wallet, error, flags)
      throw error
    })
    note(...consentLines(request))
    if (request.missing.length === 0) {
      await confirm('Share this?', flags).catch(async (error: unknown) => {
        // Without a terminal nobody has said no, so the request stays open for a run with --yes.
        if (hasCode(error, 'CANCELLED') && canPrompt()) await wallet.decline(request)
        throw error
      })
    }
    const { redirectUri } = await wallet.present(request)
    const { verifier, selection, signIn } = request
    const shared = selection.map(({ queryId, credential, paths }) => ({ queryId, credential: credential.id, paths }))
    const lines = [`Shared with ${verifier.origin}`, ...(redirectUri ? [`Continue at ${redirectUri}`] : [])]
    printResult(flags, { verifier, shared, subject: signIn?.subject, redirectUri }, lines)
  })
}

async function readingOptions(flags: PresentFlags): Promise<ReadRequestOptions> {
  const { account, haip, verifierAnchor = [], attester: attesters, transactionType = [], claims } = flags
  return {
    account,
    haip,
    trustedVerifiers: { trustAnchors: await readAnchors(verifierAnchor), attesters },
    // Every member of an entry is printed, so none can pass unseen.
    transactionTypes: Object.fromEntries(transactionType.map((type) => [type, () => true])),
    selfAttested: claims === undefined ? undefined : await readJsonArgument(claims, '--claims'),
    subject: flags.pairwise ? 'pairwise' : 'account',
  }
}

/** Exit status 1 would read as a request that was refused. */
async function readAnchors(paths: readonly string[]): Promise<string[]> {
  if (paths.length === 0) return []
  return readCertificateFiles(paths).catch((error: unknown) => Promise.reject(new UsageError(messageOf(error))))
}

/** The refusal is the news, so a failure to report it does not replace it. */
async function offerToReport(wallet: Wallet, refused: RefusedRequest, flags: PresentFlags): Promise<void> {
  try {
    await confirm(`The request is refused with ${refused.error}. Tell the verifier?`, flags)
    const { redirectUri } = await wallet.decline(refused)
    note(redirectUri ? `To tell the verifier, continue at ${redirectUri}` : 'The verifier was told why.')
  } catch (error) {
    if (!hasCode(error, 'CANCELLED')) note(`The verifier could not be told: ${messageOf(error)}`)
  }
}

function consentLines({ verifier, isSigned, selection, signIn, transactions }: RequestPreview): string[] {
  const signer = verifier.did ?? verifier.certifiedName ?? (isSigned ? verifier.clientId : undefined)
  const who = [`from: ${verifier.origin}`, `signed by: ${signer ?? 'nobody; the request is not signed'}`]
  if (verifier.attestedBy) who.push(`attested by: ${verifier.attestedBy}`)
  if (verifier.name) who.push(`calls itself: ${verifier.name}`)
  // In full: what is approved must not be cut short.
  const approved = transactions.flatMap(({ credential_ids, transaction_data_hashes_alg, ...members }) =>
    Object.entries(members).map(([name, value]) => `${name}: ${JSON.stringify(value)}`),
  )
  return [
    ...section('Request', who),
    ...section('You would sign in as', signIn ? [signIn.subject, ...claimLines(signIn.claims)] : []),
    ...section('You would share', selection.flatMap(choiceLines)),
    ...section('You would approve', approved),
  ]
}

function choiceLines({ credential, revealed, retained }: Choice): string[] {
  const claims = claimLines(subjectClaims(revealed))
  const kept = retained.length > 0 ? [`they will keep: ${retained.map((path) => path.at(-1)).join(', ')}`] : []
  return [
    `${titleOf(credential)}, issued by ${credential.issuer}`,
    ...indent([...(claims.length > 0 ? claims : ['only that you hold it']), ...kept]),
  ]
}
