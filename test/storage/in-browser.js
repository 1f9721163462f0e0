export { IndexedDbStore } from '../../src/storage/indexeddb.ts'
export { STORE_CONTRACT } from './contract.js'
