// A target sets itself up and gives a list of probes. A probe passes a valid sample through `change`, hands the result
// to the product and says whether it was accepted. A coded exception is a refusal, and any other exception a fault.
import { BTCR2_TARGETS } from './btcr2.js'
import { CREDENTIAL_TARGETS } from './credentials.js'
import { DID_TARGETS } from './dids.js'
import { EXCHANGE_TARGETS } from './exchanges.js'
import { FILE_TARGETS } from './files.js'
import { JOSE_TARGETS } from './jose.js'
import { KEY_TARGETS } from './keys.js'
import { QUERY_TARGETS } from './queries.js'

export const TARGETS = {
  ...DID_TARGETS,
  ...BTCR2_TARGETS,
  ...KEY_TARGETS,
  ...JOSE_TARGETS,
  ...CREDENTIAL_TARGETS,
  ...QUERY_TARGETS,
  ...EXCHANGE_TARGETS,
  ...FILE_TARGETS,
}
