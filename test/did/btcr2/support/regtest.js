import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { hex } from '@scure/base'
import { Address, NETWORK, OutScript, RawTx, TEST_NETWORK } from '@scure/btc-signer'
import { sha256 } from '@scure/btc-signer/utils.js'
import { vi } from 'vitest'
import { temporaryFolder } from '../../../support/folders.js'
import { listen } from '../../../support/http.js'
import { describeIf } from '../../../support/requirements.js'

// The command named litecoind on Debian is a wrapper that writes to the home folder.
const BINARY = process.env.LITECOIND_PATH ?? '/usr/lib/litecoin/litecoind'
export const describeOnRegtest = describeIf(existsSync(BINARY), 'litecoind (the Debian package, or LITECOIND_PATH)')

const FLAGS = `-regtest -server -listen=0 -connect=0 -dnsseed=0 -discover=0 -listenonion=0 -upnp=0 -networkactive=0
  -rpcbind=127.0.0.1 -rpcallowip=127.0.0.1 -rpcuser=user -rpcpassword=secret -txindex=1 -disablewallet
  -acceptnonstdtxn=0 -printtoconsole=0 -vbparams=mweb:-2:0 -mempoolreplacement=1
  -dustrelayfee=0.00003 -minrelaytxfee=0.00001 -incrementalrelayfee=0.00001`.split(/\s+/)

const OP_TRUE = Uint8Array.of(0x51)
const FAUCET = OutScript.encode({ type: 'wsh', hash: sha256(OP_TRUE) })

export function scriptOf(address) {
  const prefixes = /^(bc1|1)/.test(address)
    ? NETWORK
    : { ...TEST_NETWORK, bech32: address.startsWith('tb') ? 'tb' : 'bcrt' }
  return OutScript.encode(Address(prefixes).decode(address))
}

/** A consensus node with no peers, under Bitcoin's relay rules, and a faucet. */
export async function startNode() {
  const { port, close } = await listen(() => {})
  await close()
  const child = spawn(BINARY, [...FLAGS, `-datadir=${temporaryFolder()}`, `-rpcport=${port}`], { stdio: 'ignore' })
  const exited = once(child, 'exit')
  const rpc = async (method, ...params) => {
    const headers = { authorization: `Basic ${btoa('user:secret')}` }
    const response = await fetch(`http://127.0.0.1:${port}`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ method, params }),
    })
    const { result, error } = await response.json()
    if (error) throw new Error(error.message)
    return result
  }
  const stop = () => child.kill('SIGKILL') && exited
  const mine = (blocks, script = FAUCET) => rpc('generatetodescriptor', blocks, `raw(${hex.encode(script)})`)
  await vi.waitFor(() => rpc('getblockcount'), { timeout: 60_000, interval: 100 })
  const [first] = await mine(101)
  let faucet = { txid: (await rpc('getblock', first)).tx[0], index: 0, amount: 50n * 10n ** 8n }

  /** Pays each amount to an address, in one mined transaction. `last` is one more output script. */
  async function fund(address, amounts = [100_000], last = undefined) {
    const payments = amounts.map((amount) => ({ script: scriptOf(address), amount: BigInt(amount) }))
    const amount = faucet.amount - payments.reduce((sum, payment) => sum + payment.amount, 1000n)
    const raw = RawTx.encode({
      version: 2,
      lockTime: 0,
      segwitFlag: true,
      inputs: [{ txid: hex.decode(faucet.txid), index: 0, finalScriptSig: new Uint8Array(), sequence: 0xffffffff }],
      outputs: [{ script: FAUCET, amount }, ...payments, ...(last ? [{ script: hex.decode(last), amount: 0n }] : [])],
      witnesses: [[OP_TRUE]],
    })
    faucet = { txid: await rpc('sendrawtransaction', hex.encode(raw)), amount }
    await mine(1)
  }

  /** Replaces a block and all after it with one more empty block than that. Their transactions return to the mempool. */
  async function reorganise(blockHash) {
    const { confirmations } = await rpc('getblockheader', blockHash)
    await rpc('invalidateblock', blockHash)
    for (let block = 0; block <= confirmations; block++)
      await rpc('generateblock', `raw(51${hex.encode(crypto.getRandomValues(new Uint8Array(4)))})`, [])
  }

  return { url: `http://user:secret@127.0.0.1:${port}`, rpc, mine, fund, reorganise, stop }
}
