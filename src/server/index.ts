export type { ServerConfig } from './config.ts'
export { issuerRoutes } from './routes/issuer.ts'
export { verifierRoutes } from './routes/verifier.ts'
export { type RunningServer, type StartOptions, startServer } from './start.ts'
