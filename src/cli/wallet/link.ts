import { readUserFile } from '../../core/files.node.ts'
import { readQrCode } from '../../wallet/qr.ts'

/** A link as it is, or else the one in the QR code of an image file. A scheme of one letter is a Windows drive. */
export async function linkOf(argument: string): Promise<string> {
  const isLink = /^\s*(\{|[a-z][a-z0-9+.-]+:(\/\/|.*\?))/i.test(argument)
  return isLink ? argument : readQrCode(await readUserFile(argument))
}
