import { Module } from 'node:module'

/** Gives this process the environment that a child would start with. Node reads NODE_PATH only at start. */
export function adoptEnvironment(env) {
  Object.assign(process.env, env)
  Module._initPaths()
}
