import { expect, it } from 'vitest'
import { verify } from '../../../src/index.ts'
import { idsInDetails } from '../../../src/issuer/authorization/wishes.ts'
import { decodeJwt } from '../../../src/jose/index.ts'
import { responseFromDraft } from '../../../src/protocols/openid4vci/drafts/wallet.ts'
import {
  configurationOf,
  offerLink,
  parseIssuerMetadata,
  parseOfferLink,
  planEncryption,
  verifySignedMetadata,
  verifyWalletAttestation,
} from '../../../src/protocols/openid4vci/index.ts'
import { credentialResponseSchema } from '../../../src/protocols/openid4vci/messages.ts'
import { refusal } from '../../support/errors.js'
import { describeVectors, vectorFiles, vectorText } from '../../support/vectors.js'

const ISSUER = 'https://credential-issuer.example.com'

describeVectors('openid4vci', () => {
  const text = (name) => vectorText('openid4vci', name)
  /** The body of a JSON file or an HTTP message, with folded lines joined. */
  const body = (name) =>
    JSON.parse(
      text(name)
        .slice(text(name).search(/[[{]/))
        .replace(/\r?\n\s*/g, ''),
    )
  const token = (name) => text(name).replace(/\s/g, '')
  const ownTrust = (jwt) => ({ trustAnchors: [decodeJwt(jwt).header.x5c[0]], now: new Date('2025-08-13T00:00:00Z') })

  function checkMetadata(document) {
    const metadata = parseIssuerMetadata({ credential_issuer: ISSUER, credential_endpoint: `${ISSUER}/c`, ...document })
    expect(metadata.detectedVersion).toBe('1.0')
    for (const [id, configuration] of Object.entries(document.credential_configurations_supported))
      expect(configurationOf(metadata, id)).toEqual(configuration)
    return metadata
  }

  const CHECKS = {
    credential_offer: (name) => expect(parseOfferLink(offerLink(body(name)))).toEqual(body(name)),
    credential_metadata: (name) => checkMetadata(body(name)),
    async credential_issuer_metadata_sd_jwt_long(name) {
      const plan = await planEncryption(checkMetadata(body(name)))
      expect(plan).toMatchObject({ request: { jwk: { kid: 'ac' }, enc: 'A128GCM' }, response: { enc: 'A128GCM' } })
    },
    async credential_issuer_metadata_sd_jwt_jwt(name) {
      const jwt = token(name)
      checkMetadata(await verifySignedMetadata(jwt, ISSUER, ownTrust(jwt)))
      await refusal(verifySignedMetadata(jwt, 'https://other.example', ownTrust(jwt)), 'MALFORMED', /sub/)
      await refusal(
        verifySignedMetadata(jwt, ISSUER, ownTrust(token('wallet_attestation.jwt.txt'))),
        'UNTRUSTED_ISSUER',
      )
    },
    async authorization_details(name) {
      const ids = body(name).map((details) => details.credential_configuration_id)
      expect(
        await idsInDetails(
          text(name),
          ids.map((id) => ({ id })),
          ISSUER,
        ),
      ).toEqual(ids)
    },
    credential_response: (name) =>
      expect(credentialResponseSchema.parse(responseFromDraft(body(name)))).toEqual(body(name)),
    async issuer_jwks(name) {
      const [{ credential }] = body('credential_response_jwt_vc_json.txt').credentials
      const { checks } = await verify(credential, { trustedKeys: body(name).jwks.keys })
      expect(checks.signature).toBe('passed')
    },
    async wallet_attestation(name) {
      const jwt = token(name)
      const { sub, cnf } = decodeJwt(jwt).payload
      expect(await verifyWalletAttestation(jwt, ownTrust(jwt))).toEqual({ clientId: sub, key: cnf.jwk })
      await refusal(verifyWalletAttestation(jwt, { ...ownTrust(jwt), now: undefined }), 'EXPIRED')
      await refusal(verifyWalletAttestation(jwt, { ...ownTrust(jwt), haip: true }), 'UNTRUSTED_ISSUER', /self-signed/)
    },
  }

  it.each(vectorFiles('openid4vci'))('%s', (name) =>
    Object.entries(CHECKS).find(([kind]) => name.startsWith(kind))[1](name),
  )
})
