import { execFileSync } from 'node:child_process'
import {
  constants,
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  privateDecrypt,
  privateEncrypt,
  randomBytes,
} from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { p256, p384, p521 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { temporaryFolder } from '../../support/folders.js'

// A stand-in for the key operations of the Key Vault REST API. It shows what the SDK sends and accepts, not what Azure does.

const CURVES = {
  'P-256': [p256, 'ES256'],
  'P-384': [p384, 'ES384'],
  'P-521': [p521, 'ES512'],
  'P-256K': [secp256k1, 'ES256K'],
}
const DIGEST_INFO = {
  256: '3031300d060960864801650304020105000420',
  384: '3041300d060960864801650304020205000430',
  512: '3051300d060960864801650304020305000440',
}
const PAGE_SIZE = 25
const nodeCurve = (crv) => (crv === 'P-256K' ? 'secp256k1' : crv)

function fail(status, code) {
  throw Object.assign(new Error(code), { status })
}

/** RFC 8017 §9.1.1 for a modulus of whole bytes. The service is given a digest, which node:crypto cannot sign. */
function encodePss(hash, digest, length) {
  const sum = (...parts) => createHash(hash).update(Buffer.concat(parts)).digest()
  const salt = randomBytes(digest.length)
  const seed = sum(Buffer.alloc(8), digest, salt)
  const block = Buffer.concat([Buffer.alloc(length - 2 * digest.length - 2), Buffer.of(1), salt])
  const mask = Buffer.concat(Array.from({ length: 32 }, (_, counter) => sum(seed, Buffer.of(0, 0, 0, counter))))
  const masked = block.map((byte, index) => (byte ^ mask[index]) & (index === 0 ? 0x7f : 0xff))
  return Buffer.concat([masked, seed, Buffer.of(0xbc)])
}

const OPERATIONS = {
  sign({ privateKey, crv }, alg, digest) {
    const bits = Number(alg.slice(2, 5))
    if (digest.length !== bits / 8 || (crv && CURVES[crv][1] !== alg)) fail(400, 'BadParameter')
    if (crv) {
      const secret = Buffer.from(privateKey.export({ format: 'jwk' }).d, 'base64url')
      return CURVES[crv][0].sign(digest, secret, { prehash: false, lowS: false })
    }
    if (alg.startsWith('RS'))
      return privateEncrypt(privateKey, Buffer.concat([Buffer.from(DIGEST_INFO[bits], 'hex'), digest]))
    const encoded = encodePss(`sha${bits}`, digest, privateKey.asymmetricKeyDetails.modulusLength / 8)
    return privateEncrypt({ key: privateKey, padding: constants.RSA_NO_PADDING }, encoded)
  },
  decrypt({ privateKey }, alg, ciphertext) {
    try {
      return privateDecrypt({ key: privateKey, oaepHash: alg === 'RSA-OAEP' ? 'sha1' : 'sha256' }, ciphertext)
    } catch {
      fail(400, 'BadParameter')
    }
  },
}

class Vault {
  /** The versions of each key, oldest first. */
  keys = new Map()
  deleted = new Map()
  token = `token-${randomBytes(12).toString('hex')}`
  isForbidden = false

  add(name, { kty, crv, key_ops, tags }, privateKey) {
    if (!/^[0-9a-zA-Z-]+$/.test(name) || (kty.startsWith('EC') && !CURVES[crv])) fail(400, 'BadParameter')
    if (this.deleted.has(name)) fail(409, 'Conflict')
    const key = {
      kid: `${this.url}/keys/${name}/${randomBytes(16).toString('hex')}`,
      kty,
      crv,
      key_ops,
      tags,
      privateKey,
    }
    this.keys.set(name, [...(this.keys.get(name) ?? []), key])
    return this.bundle(key)
  }

  create(name, body) {
    const options = { namedCurve: nodeCurve(body.crv), modulusLength: body.key_size }
    return this.add(name, body, generateKeyPairSync(body.kty.replace('-HSM', '').toLowerCase(), options).privateKey)
  }

  bundle({ privateKey, tags, ...described }) {
    return {
      key: { ...createPublicKey(privateKey).export({ format: 'jwk' }), ...described },
      attributes: { enabled: true },
      tags,
    }
  }

  page(url, keys) {
    const start = Number(url.searchParams.get('$skiptoken'))
    url.searchParams.set('$skiptoken', start + PAGE_SIZE)
    const value = keys
      .slice(start, start + PAGE_SIZE)
      .map(({ kid, tags }) => ({ kid, tags, attributes: { enabled: true } }))
    return { value, nextLink: start + PAGE_SIZE < keys.length ? url.href : null }
  }

  answer(method, url, body) {
    if (!url.searchParams.has('api-version')) fail(400, 'BadParameter')
    if (this.isForbidden) fail(403, 'Forbidden')
    const [, collection, name, version, operation] = url.pathname.split('/')
    if (collection === 'deletedkeys') return this.deleted.get(name) ?? fail(404, 'KeyNotFound')
    if (!name)
      return this.page(
        url,
        [...this.keys].map(([each, all]) => ({ ...all.at(-1), kid: `${this.url}/keys/${each}` })),
      )
    if (version === 'create') return this.create(name, body)
    if (method === 'PUT') {
      const privateKey = createPrivateKey({ key: { ...body.key, crv: nodeCurve(body.key.crv) }, format: 'jwk' })
      return this.add(name, { ...body.key, kty: body.key.kty + (body.Hsm ? '-HSM' : ''), tags: body.tags }, privateKey)
    }
    const versions = this.keys.get(name) ?? fail(404, 'KeyNotFound')
    if (version === 'versions') return this.page(url, versions)
    const key = versions.findLast(({ kid }) => kid.endsWith(version ?? '')) ?? fail(404, 'KeyNotFound')
    if (operation) {
      if (key.key_ops?.includes(operation) === false) fail(403, 'Forbidden')
      const result = OPERATIONS[operation](key, body.alg, Buffer.from(body.value, 'base64url'))
      return { kid: key.kid, value: Buffer.from(result).toString('base64url') }
    }
    if (method === 'PATCH') key.tags = body.tags ?? key.tags
    if (method !== 'DELETE') return this.bundle(key)
    this.keys.delete(name)
    this.deleted.set(name, { ...this.bundle(key), recoveryId: `${this.url}/deletedkeys/${name}` })
    return this.deleted.get(name)
  }

  async serve(request, response) {
    const body = JSON.parse((await text(request)) || '{}')
    response.setHeader('content-type', 'application/json')
    try {
      if (request.headers.authorization !== `Bearer ${this.token}`) {
        response.setHeader('www-authenticate', `Bearer authorization="${this.url}/tenant", resource="${this.url}"`)
        fail(401, 'Unauthorized')
      }
      response.end(JSON.stringify(this.answer(request.method, new URL(request.url, this.url), body)))
    } catch ({ status = 400, message }) {
      response.writeHead(status).end(JSON.stringify({ error: { code: message, message } }))
    }
  }
}

export async function startVault() {
  const folder = temporaryFolder()
  const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 1'
  execFileSync('openssl', `${command} -subj /CN=vault -addext subjectAltName=IP:127.0.0.1`.split(' '), {
    cwd: folder,
    stdio: 'pipe',
  })
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name), 'utf8'))
  const vault = new Vault()
  const server = createServer({ key, cert }, (request, response) => vault.serve(request, response))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return Object.assign(vault, {
    url: `https://127.0.0.1:${server.address().port}`,
    cert,
    certFile: join(folder, 'cert.pem'),
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  })
}
