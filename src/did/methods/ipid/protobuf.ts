import { PbfReader, PbfWriter } from 'pbf'
import { AutonymError } from '../../../core/errors.ts'

const VARINT = 0
const BYTES = 2

/** A flat protobuf message, by field number. */
export type Message = Record<number, number | Uint8Array | undefined>

export function decodeMessage(bytes: Uint8Array, subject: string): Message {
  const reader = new PbfReader(bytes)
  const message: Message = {}
  try {
    for (let field = reader.nextField(); field; field = reader.nextField()) {
      if (reader.type === VARINT) message[field] = reader.readVarint()
      if (reader.type === BYTES) message[field] = reader.readBytes()
    }
    if (reader.pos === bytes.length) return message
  } catch {
    // Reported below, like a field that runs past the end.
  }
  throw new AutonymError('MALFORMED', `${subject} must be a protobuf message`)
}

export function encodeMessage(message: Message): Uint8Array {
  const writer = new PbfWriter()
  for (const [field, value] of Object.entries(message)) {
    if (typeof value === 'number') writer.writeVarintField(Number(field), value)
    else if (value) writer.writeBytesField(Number(field), value)
  }
  return writer.finish()
}
