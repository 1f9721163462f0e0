import { Hono } from 'hono'
import { certificatesToPem } from '../../keys/x509/encoding.ts'
import { basePathOf, openToWallets } from '../http.ts'
import type { Services } from '../services.ts'

/** Publishes the server's own root certificates, for others to configure as trust anchors. */
export function certificateRoutes({ url, identity }: Services): Hono {
  return new Hono().get(`${basePathOf(url)}/x509/root.pem`, openToWallets, async (context) => {
    const pem = certificatesToPem(await identity.certificates.roots())
    return pem ? context.body(pem, 200, { 'content-type': 'application/x-pem-file' }) : context.notFound()
  })
}
