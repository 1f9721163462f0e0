import type { Tone } from '../../components/notice.tsx'

const EVENTS = new Map<string, [label: string, tone?: Tone]>([
  ['offer.offered', ['Offer made']],
  ['offer.issued', ['Credential issued', 'good']],
  ['offer.failed', ['Issuing failed', 'bad']],
  ['offer.notification', ['Wallet reported back']],
  ['offer.deferred', ['Approval asked for', 'warning']],
  ['offer.approved', ['Approved', 'good']],
  ['offer.rejected', ['Rejected', 'bad']],
  ['offer.suspended', ['Suspended', 'warning']],
  ['offer.reinstated', ['Reinstated', 'good']],
  ['offer.revoked', ['Revoked', 'bad']],
  ['request.requested', ['Request made']],
  ['request.presented', ['Presentation verified', 'good']],
  ['request.failed', ['Presentation failed', 'bad']],
  ['type.saved', ['Type saved']],
  ['type.deleted', ['Type deleted']],
  ['trust.added', ['Issuer trusted']],
  ['trust.removed', ['Issuer no longer trusted']],
  ['client.created', ['Client registered']],
  ['client.renewed', ['Client secret replaced']],
  ['client.deleted', ['Client deleted']],
  ['identity.rotated', ['Key rotated', 'warning']],
  ['api_key.created', ['API key made']],
  ['api_key.rotated', ['API key replaced']],
  ['api_key.revoked', ['API key revoked']],
  ['mailbox.deleted', ['Mailbox deleted']],
  ['did.saved', ['Hosted DID saved']],
  ['did.deleted', ['Hosted DID taken down']],
  ['webhook.created', ['Webhook added']],
  ['webhook.deleted', ['Webhook deleted']],
  ['webhook.disabled', ['Webhook turned off', 'bad']],
  ['webhook.failed', ['Webhook given up', 'bad']],
])

export function describeEvent(type: string): { label: string; tone: Tone } {
  const [label, tone = 'neutral'] = EVENTS.get(type) ?? [type]
  return { label, tone }
}
