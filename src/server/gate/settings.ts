import ipaddr from 'ipaddr.js'
import { z } from 'zod'

const perMinute = z.int().positive().max(1e9)

const rangeSchema = z
  .string()
  .refine((text) => ipaddr.isValid(text) || ipaddr.isValidCIDR(text), 'expected an address or a range like 10.0.0.0/8')

const rateLimitSchema = z.strictObject({
  /** For one client over all public routes. Default: 6,000, and none for loopback clients of a loopback URL. */
  perMinute: perMinute.optional(),
  /** Allowances of their own, by method and pattern such as `POST /openid4vci/token`. */
  routes: z.record(z.string(), perMinute).default({}),
})

/** The settings of running in production. docs/deployment.md describes each. */
export const operationsShape = {
  rateLimit: z.union([z.literal(false), rateLimitSchema]).prefault({}),
  /** The proxies whose `X-Forwarded-For` and `X-Request-Id` are believed. */
  trustedProxies: z.array(rangeSchema).default([]),
  shutdown: z
    .strictObject({
      /** How long to go on serving once `/readyz` fails, for the load balancer to notice. */
      delaySeconds: z.number().min(0).max(600).default(0),
      /** How long requests under way then have. */
      graceSeconds: z.number().min(0).max(600).default(10),
    })
    .prefault({}),
}

export type RateLimitSettings = z.output<typeof rateLimitSchema>
