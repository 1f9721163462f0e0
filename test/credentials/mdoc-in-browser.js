import { didKeyIdentity } from '../../src/did/index.ts'
import { issue, present, verify } from '../../src/index.ts'
import { generateSigner } from '../../src/keys/index.ts'
import { certifiedIssuer, createRoot } from '../support/certificates.js'

export async function issueAndPresent(session) {
  const [root, holder] = [await createRoot(), didKeyIdentity(await generateSigner())]
  const content = { format: 'mso_mdoc', type: 'Degree', claims: { name: 'Ada', degree: 'Physics' }, holder: holder.id }
  const mdoc = await issue({ ...content, issuer: await certifiedIssuer(root) })
  const response = await present(mdoc, { ...session, holder, disclose: [['Degree', 'degree']] })
  return { response, options: { ...session, trustAnchors: [root.certificate] } }
}

export const check = ({ response, options }) => verify(response, options)
