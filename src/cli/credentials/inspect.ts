import { existsSync } from 'node:fs'
import { AutonymError } from '../../core/errors.ts'
import { nameOf } from '../../core/files.node.ts'
import { type Decoded, decode } from '../../server/api/decode.ts'
import type { CommonOptions } from '../command.ts'
import { jsonLines, printResult } from '../output.ts'
import { factLines, problemLine, section } from '../report.ts'
import { readRecords } from './records.ts'

/** Tells a token or link from the name of a file that is missing. */
const isLiteral = (argument: string): boolean =>
  !existsSync(argument) && (/^\W*(ey[\w-]{10,}|bearer\s)|^\s*\{|:\/\/|:\?/i.test(argument) || argument.length > 255)

export async function inspect(argument: string, flags: CommonOptions): Promise<void> {
  let isEmpty = true
  for await (const { input } of isLiteral(argument) ? [{ input: argument }] : readRecords(argument)) {
    const decoded = await decode(input)
    const warning = 'Nothing here is verified: anyone could have written it. "autonym verify" checks a credential.'
    printResult(flags, { verified: false, ...decoded }, [...(isEmpty ? [warning] : []), '', ...linesOf(decoded)])
    isEmpty = false
  }
  if (isEmpty) throw new AutonymError('MALFORMED', `${nameOf(argument)} is empty`)
}

function linesOf(decoded: Decoded): string[] {
  const {
    kind,
    issuer,
    header,
    payload,
    disclosures = [],
    keyBinding,
    claims,
    contents = [],
    reference,
    problem,
  } = decoded
  const json = (title: string, value: unknown): string[] =>
    value === undefined ? [] : section(title, jsonLines(value))
  return [
    ...factLines({ Kind: kind, Signer: issuer, Problem: problem && problemLine(problem) }),
    ...(reference ? [`The rest is at ${reference}, which was not fetched.`] : []),
    ...(kind === 'jwe' ? ['The content is encrypted.'] : []),
    ...json('Header', header),
    ...json('Payload', payload),
    ...section(
      'Disclosures',
      disclosures.map((disclosure) => JSON.stringify(disclosure)),
    ),
    ...(keyBinding
      ? section('Key binding', [...json('Header', keyBinding.header), ...json('Payload', keyBinding.payload)])
      : []),
    // Beside a payload, the claims are news only where disclosures went into them.
    ...(payload === undefined || disclosures.length > 0 ? json('Claims', claims) : []),
    ...contents.flatMap((inner, index) => section(`Inside (${index + 1})`, linesOf(inner))),
  ]
}
