import { Approvals } from './screens/approvals.tsx'
import { Audit } from './screens/audit.tsx'
import { Clients } from './screens/clients.tsx'
import { Credentials } from './screens/credentials.tsx'
import { ServerIdentity } from './screens/identity.tsx'
import { Inspector } from './screens/inspector.tsx'
import { Issuers } from './screens/issuers.tsx'
import { NewOffer } from './screens/offer.tsx'
import { NewRequest } from './screens/request.tsx'
import { Types } from './screens/types.tsx'
import { Webhooks } from './screens/webhooks.tsx'

const CIRCLE = 'M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0'
const CARD = 'M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2'

export const HOME = { hash: '#credentials', label: 'Credentials', Screen: Credentials, icon: `${CARD}m2 6h5m-5 4h9` }

/** The screens, by the heading that they stand under. `icon` is a path in a box of 24 by 24. */
export const NAVIGATION = {
  Issue: [
    HOME,
    { hash: '#offer', label: 'New offer', Screen: NewOffer, icon: `${CIRCLE}M12 8v8m-4-4h8` },
    { hash: '#approvals', label: 'Approvals', Screen: Approvals, icon: `${CIRCLE}M8.5 12.5l2.5 2.5 4.5-5` },
    { hash: '#types', label: 'Credential types', Screen: Types, icon: 'm12 4 9 5-9 5-9-5zM3 14.5l9 5 9-5' },
  ],
  Verify: [
    {
      hash: '#request',
      label: 'New request',
      Screen: NewRequest,
      icon: 'M4 8V6a2 2 0 0 1 2-2h2m8 0h2a2 2 0 0 1 2 2v2m0 8v2a2 2 0 0 1-2 2h-2m-8 0H6a2 2 0 0 1-2-2v-2m3-4h10',
    },
    {
      hash: '#issuers',
      label: 'Trusted issuers',
      Screen: Issuers,
      icon: 'M12 3 5 6v6c0 4 3 7.5 7 9 4-1.5 7-5 7-9V6zm-3 9 2 2 4-4',
    },
    {
      hash: '#clients',
      label: 'Login clients',
      Screen: Clients,
      icon: 'M14 4h4a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2h-4M4 12h10m-4-4 4 4-4 4',
    },
    {
      hash: '#inspector',
      label: 'Inspector',
      Screen: Inspector,
      icon: 'M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0m3 9.5-4.8-4.8',
    },
  ],
  Server: [
    {
      hash: '#identity',
      label: 'DID and keys',
      Screen: ServerIdentity,
      icon: 'M12 16a4 4 0 1 1-8 0 4 4 0 0 1 8 0m-1-3 9-9m-4 4 3 3',
    },
    { hash: '#webhooks', label: 'Webhooks', Screen: Webhooks, icon: 'M13 3 5 13.5h6L11 21l8-10.5h-6z' },
    {
      hash: '#audit',
      label: 'Audit trail',
      Screen: Audit,
      icon: 'M9 6h11M9 12h11M9 18h11M4.5 6h.01m-.01 6h.01m-.01 6h.01',
    },
  ],
}
