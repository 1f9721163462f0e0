import { didKeyIdentity, generateSigner, issue, verify } from '../../../src/index.ts'

export async function exercise() {
  const policy = { httpEquiv: 'Content-Security-Policy', content: "script-src 'self'" }
  document.head.append(Object.assign(document.createElement('meta'), policy))
  // The driver is exempt from the policy only until its own call returns.
  await new Promise((resolve) => setTimeout(resolve))
  const canGenerateCode = await Promise.resolve()
    .then(() => new Function('return true')())
    .catch(() => false)

  const issuer = didKeyIdentity(await generateSigner())
  const schema = {
    $id: 'urn:example:schema',
    properties: { credentialSubject: { properties: { n: { pattern: '^\\d+$' } } } },
  }
  const outcomes = []
  for (const n of ['007', 'x']) {
    const credential = await issue({ issuer, format: 'vc+cose', type: 'T', claims: { n }, schema, checkSchema: false })
    outcomes.push((await verify(credential, { schemas: { [schema.$id]: schema } })).checks.schema)
  }
  return { canGenerateCode, outcomes }
}
