import { type Command, Option } from 'commander'
import { collect, wholeNumber } from '../command.ts'

export interface HostingFlags {
  publish?: boolean
  out?: string
  portable?: boolean
  preRotation?: boolean
  moveTo?: string
  watcher?: string[]
  ttl?: number
}

export interface MethodFlags extends HostingFlags {
  codec?: 'jwk_jcs-pub'
  numalgo?: string
}

/** The methods that each flag is for. */
export const METHOD_FLAGS: Record<string, readonly string[]> = {
  publish: ['web', 'webvh'],
  out: ['web', 'webvh'],
  portable: ['webvh'],
  moveTo: ['webvh'],
  watcher: ['webvh'],
  ttl: ['webvh'],
  beacon: ['btcr2'],
  feeRate: ['btcr2'],
  maxFee: ['btcr2'],
  psbt: ['btcr2'],
  patch: ['btcr2'],
  codec: ['key'],
  numalgo: ['peer'],
}

export function addHostingFlags(command: Command): Command {
  return command
    .option('--publish', 'did:web, did:webvh: send it to the Autonym server at its URL (did:web needs AUTONYM_API_KEY)')
    .option('--out <folder>', 'did:web, did:webvh: write the files to host into a folder')
}

export function addWebvhFlags(command: Command): Command {
  return command
    .option('--watcher <url>', 'did:webvh: a URL that is told of each version; may be repeated', collect)
    .option('--ttl <seconds>', 'did:webvh: how long resolvers may cache it', wholeNumber)
    .option('--no-pre-rotation', 'did:webvh: do not commit to the next update key')
}

export function addCreationFlags(command: Command): Command {
  return addWebvhFlags(addHostingFlags(command))
    .option('--portable', 'did:webvh: allow a later move')
    .addOption(new Option('--codec <codec>', 'did:key: wrap the key as a JWK').choices(['jwk_jcs-pub']))
    .addOption(new Option('--numalgo <number>', 'did:peer: its kind (default: 2)').choices(['0', '2', '4']))
}
