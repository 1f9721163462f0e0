import { describe, expect, it } from 'vitest'
import { issue, present, verify } from '../../../src/index.ts'
import {
  CHALLENGE,
  changed,
  identityFor,
  unsignedBy,
  V1,
  V2,
  VOCABULARY,
} from '../../credentials/formats/data-integrity/support.js'
import { expectInvalid, expectValid } from '../../support/tokens.js'
import { PLAIN_SUITES, SELECTIVE_SUITES, vc } from './peer.js'

/** Several objects without an id, so that the order of canonical labels matters. */
const CLAIMS = {
  level: 'gold',
  score: 4.5,
  isActive: true,
  motto: { '@value': 'سلام', '@language': 'ar', '@direction': 'rtl' },
  cars: ['A', 'B', 'C', 'D'].map((model) => ({ model, engine: { cylinders: 4 } })),
}
const forged = (credential) => changed(credential, ({ credentialSubject }) => (credentialSubject.level = 'platinum'))
const asked = { challenge: CHALLENGE.nonce, domain: CHALLENGE.audience }
const expectAccepted = ({ verified, error }) =>
  expect({ verified, error }).toEqual({ verified: true, error: undefined })

describe.each(PLAIN_SUITES)(
  '$cryptosuite with $alg',
  ({ cryptosuite, alg, documentLoader, newKey, signing, verifying }) => {
    // Their older suites have no setting for the direction of text.
    const { motto: _, ...withoutDirection } = CLAIMS
    const claims = cryptosuite.startsWith('Ed25519') ? withoutDirection : CLAIMS

    it.each(['1.1', '2.0'])('they accept our version %s credential and presentation', async (dataModel) => {
      const [issuer, holder] = [await identityFor(alg), await identityFor(alg)]
      const credential = await issue({
        issuer,
        format: 'ldp_vc',
        type: 'Membership',
        claims,
        holder: holder.id,
        cryptosuite,
        dataModel,
      })
      const check = (one) => vc.verifyCredential({ credential: one, suite: verifying(), documentLoader })
      expectAccepted(await check(credential))
      expect((await check(forged(credential))).verified).toBe(false)
      const presentation = await present(credential, { holder, ...CHALLENGE, cryptosuites: [cryptosuite] })
      expectAccepted(await vc.verify({ presentation, suite: verifying(), documentLoader, ...asked }))
    })

    it.each([1, 2])('we accept their version %s credential and presentation', async (version) => {
      const [issuer, holder] = [await newKey(), await newKey()]
      const unsigned = unsignedBy(
        { id: issuer.controller },
        {
          '@context': [version === 1 ? V1 : V2, { '@vocab': VOCABULARY }],
          credentialSubject: { id: holder.controller, ...claims },
        },
      )
      const credential = await vc.issue({ credential: unsigned, suite: signing(issuer), documentLoader })
      expectValid(await verify(credential, { trustedIssuers: [issuer.controller] }))
      expectInvalid(await verify(forged(credential)), 'signature', 'INVALID_SIGNATURE')
      const presentation = await vc.signPresentation({
        presentation: vc.createPresentation({ verifiableCredential: credential, version }),
        suite: signing(holder),
        documentLoader,
        ...asked,
      })
      expect(expectValid(await verify(presentation, CHALLENGE)).checks.holderBinding).toBe('passed')
    })
  },
)

describe.each(SELECTIVE_SUITES)(
  '$cryptosuite',
  ({ cryptosuite, alg, documentLoader, newKey, signing, verifying, deriving }) => {
    const { motto: _, ...claims } = CLAIMS
    const shown = { level: 'gold', cars: [CLAIMS.cars[2]] }
    const derivations = {
      we: (base) =>
        present(base, {
          ...CHALLENGE,
          disclose: [
            ['credentialSubject', 'level'],
            ['credentialSubject', 'cars', 2],
          ],
        }),
      they: (verifiableCredential) => {
        const suite = deriving({ selectivePointers: ['/credentialSubject/level', '/credentialSubject/cars/2'] })
        return vc.derive({ verifiableCredential, suite, documentLoader })
      },
    }
    const issuances = {
      we: async () =>
        issue({ issuer: await identityFor(alg), format: 'ldp_vc', type: 'Membership', claims, cryptosuite }),
      async they() {
        const key = await newKey()
        const credential = unsignedBy({ id: key.controller }, { credentialSubject: claims })
        return vc.issue({ credential, suite: signing(key, { mandatoryPointers: ['/issuer'] }), documentLoader })
      },
    }

    it.each([
      ['we', 'we'],
      ['we', 'they'],
      ['they', 'we'],
      ['they', 'they'],
    ])('%s issue, %s derive, and both verify', async (issuer, holder) => {
      const credential = await derivations[holder](await issuances[issuer]())
      expect(expectValid(await verify(credential)).claims.credentialSubject).toEqual(shown)
      expectAccepted(await vc.verifyCredential({ credential, suite: verifying(), documentLoader }))
      expectInvalid(await verify(forged(credential)), 'signature', 'INVALID_SIGNATURE')
    })
  },
)
