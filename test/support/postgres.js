import { afterAll, beforeAll } from 'vitest'
import { POSTGRES_FOLDER, startCluster } from './postgres-cluster.js'
import { describeIf } from './requirements.js'

export const describeWithPostgres = describeIf(POSTGRES_FOLDER, 'PostgreSQL (apt-get install postgresql)')

/** Call it inside `describeWithPostgres`. The cluster runs from the first test of that block to the last. */
export function usePostgres() {
  const cluster = {}
  beforeAll(async () => void Object.assign(cluster, await startCluster()))
  afterAll(() => cluster.remove?.())
  return cluster
}
