import type { SignableFormat } from '../../format.ts'
import { memberPaths } from '../../member-paths.ts'
import { buildCredential } from '../../w3c/build.ts'
import { CONTEXT_V2 } from '../../w3c/model.ts'
import { presentSdJwt } from '../sd-jwt/present.ts'
import { compactOf } from '../sd-jwt/token.ts'
import { envelopeOf } from './envelope.ts'
import { secureDocument } from './secure.ts'

/** A credential that is shown whole, inside a presentation secured in the same way. */
function shownWhole(mechanism: 'jwt' | 'cose'): SignableFormat {
  const name = `vc+${mechanism}` as const
  return {
    name,
    issue: (content, issuer) =>
      secureDocument(buildCredential(content, issuer.id, '2.0'), issuer, { format: name, now: content.now }),
    async present(credential, { holder, audience, nonce, now }) {
      if (!holder) return credential
      const presentation = {
        '@context': [CONTEXT_V2],
        type: ['VerifiablePresentation'],
        holder: holder.id,
        verifiableCredential: [envelopeOf(credential as string, name)],
      }
      return secureDocument(presentation, holder, { format: `vp+${mechanism}`, audience, nonce, now })
    },
  }
}

const selective: SignableFormat = {
  name: 'vc+sd-jwt',
  async issue(content, issuer) {
    const { claims, holder, decoys, now } = content
    const credential = buildCredential(content, issuer.id, '2.0')
    const paths = content.disclosable ?? memberPaths(claims).filter(([name]) => name !== 'id')
    const disclosable = paths.map((path) => ['credentialSubject', ...path])
    return secureDocument(credential, issuer, {
      format: 'vc+sd-jwt',
      disclosable,
      holder,
      decoys,
      now,
      resolver: content.resolver,
      resolveOptions: content.resolveOptions,
    })
  },
  present: (credential, options) => presentSdJwt(compactOf(credential), options),
}

export const VC2_SIGNABLE_FORMATS: readonly SignableFormat[] = [shownWhole('jwt'), selective, shownWhole('cose')]
