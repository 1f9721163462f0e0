import type { DidMethod } from '../method.ts'

type Write = 'create' | 'update' | 'deactivate'

/** Lists a method whose code loads on first use. `writes` names the operations that it has besides resolving. */
export function lazyMethod(
  traits: Pick<DidMethod, 'name' | 'immutable' | 'versioned'> & { writes?: readonly Write[] },
  load: () => Promise<DidMethod>,
): DidMethod {
  const { writes = [], ...listed } = traits
  const loaded = load as () => Promise<Required<DidMethod>>
  const method: DidMethod = { ...listed, resolve: async (...args) => (await loaded()).resolve(...args) }
  if (writes.includes('create')) method.create = async (...args) => (await loaded()).create(...args)
  if (writes.includes('update')) method.update = async (...args) => (await loaded()).update(...args)
  if (writes.includes('deactivate')) method.deactivate = async (...args) => (await loaded()).deactivate(...args)
  return method
}
