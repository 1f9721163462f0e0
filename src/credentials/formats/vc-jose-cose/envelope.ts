import { decodeUtf8 } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray, type JsonObject, ownMember } from '../../../core/json.ts'
import { decodeAnyBase64 } from '../../cose/shape.ts'
import type { Candidate } from '../../format.ts'
import { CONTEXT_V2, invalid } from '../../w3c/model.ts'

// VC Data Model 2.0 §4.13: a token goes where a document is expected as a data: URL.

const CREDENTIAL = 'EnvelopedVerifiableCredential'
const PRESENTATION = 'EnvelopedVerifiablePresentation'

/** The formats that may travel under each media type. The first that lists a format is the one we write. */
const MEDIA_TYPES: Record<string, readonly string[]> = {
  'application/jwt': ['jwt_vc_json', 'jwt_vp_json'],
  'application/dc+sd-jwt': ['dc+sd-jwt'],
  'application/vc+jwt': ['vc+jwt', 'jwt_vc_json'],
  'application/vp+jwt': ['vp+jwt', 'jwt_vp_json'],
  'application/vc+sd-jwt': ['vc+sd-jwt', 'dc+sd-jwt'],
  'application/vp+sd-jwt': ['vp+sd-jwt'],
  'application/vc+cose': ['vc+cose'],
  'application/vp+cose': ['vp+cose'],
}

const isPresentation = (format: string): boolean => format.includes('vp')

export function isEnvelope({ object, text }: Candidate): boolean {
  if (!object) return text?.startsWith('data:') === true
  return asArray(object.type).some((type) => type === CREDENTIAL || type === PRESENTATION)
}

export function envelopeOf(token: string, format: string): JsonObject {
  const [mediaType] = Object.entries(MEDIA_TYPES).find(([, formats]) => formats.includes(format)) ?? []
  if (!mediaType) throw new AutonymError('UNSUPPORTED', `the format ${quote(format)} has no enveloped form`)
  return {
    '@context': CONTEXT_V2,
    id: `data:${mediaType}${format.endsWith('cose') ? ';base64' : ''},${token}`,
    type: isPresentation(format) ? PRESENTATION : CREDENTIAL,
  }
}

export interface OpenedEnvelope {
  token: string
  /** Refuses a token of another format than the envelope announces. */
  checkFormat(format: string): void
}

export function openEnvelope({ object, text }: Candidate): OpenedEnvelope {
  if (object && asArray(object['@context'])[0] !== CONTEXT_V2) {
    throw invalid(`the @context of an envelope must start with ${CONTEXT_V2}`)
  }
  const url = object ? object.id : text
  const [, mediaType = '', parameters = '', data] =
    /^data:([^;,]*)(;[^,]*)?,(.*)$/s.exec(typeof url === 'string' ? url : '') ?? []
  if (data === undefined) throw invalid('the id of an envelope must be a data: URL')
  const formats = ownMember(MEDIA_TYPES, mediaType.toLowerCase())
  if (!formats)
    throw new AutonymError('UNSUPPORTED', `an envelope of the media type ${quote(mediaType)} cannot be read`)
  const content = percentDecoded(data).trim()
  const isEncodedText = parameters.endsWith(';base64') && !mediaType.endsWith('cose')
  return {
    token: isEncodedText ? decodeUtf8(decodeAnyBase64(content, 'the data: URL'), 'the data: URL') : content,
    checkFormat(format) {
      const fitsType = !object || asArray(object.type).includes(isPresentation(format) ? PRESENTATION : CREDENTIAL)
      if (fitsType && formats.includes(format)) return
      throw new AutonymError('WRONG_TYPE', `the envelope holds a ${format}, which its type or media type denies`)
    },
  }
}

function percentDecoded(data: string): string {
  try {
    return decodeURIComponent(data)
  } catch {
    throw invalid('the data: URL of an envelope has a broken percent escape')
  }
}
