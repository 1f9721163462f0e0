// Keeps one release of the wallet for use offline. The build puts `RELEASE` and `FILES` before this text.
// A new release takes over only once every tab of the old one has closed, so a page never mixes the two.

const { scope } = self.registration
const CACHE = `${scope} ${RELEASE}`

self.addEventListener('install', (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FILES)))
})

async function dropEarlierReleases() {
  const earlier = (await caches.keys()).filter((name) => name.startsWith(`${scope} `) && name !== CACHE)
  await Promise.all(earlier.map((name) => caches.delete(name)))
}

self.addEventListener('activate', (event) => event.waitUntil(dropEarlierReleases()))

self.addEventListener('fetch', (event) => {
  const { request } = event
  const { origin, pathname } = new URL(request.url)
  if (request.method !== 'GET' || !FILES.some((file) => new URL(file, scope).href === origin + pathname)) return
  const kept = caches.match(origin + pathname, { cacheName: CACHE, ignoreVary: true })
  event.respondWith(kept.then((response) => response ?? fetch(request)))
})
