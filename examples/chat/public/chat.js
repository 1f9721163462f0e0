import { createClient, createSignInButton, wallet } from './autonym.js'

const client = await createClient({ wallet, name: 'Signed chat' })
const byId = (id) => document.getElementById(id)
const showProblem = (error) => byId('problem').replaceChildren(error.code === 'CANCELLED' ? '' : error.message)
let token

async function post(path, body = {}) {
  const headers = { authorization: `Bearer ${token}` }
  const response = await fetch(path, { method: 'POST', headers, body: JSON.stringify(body) })
  const answer = await response.json()
  if (!response.ok) throw new Error(answer.error)
  return answer
}

/** With a session, answering the server's challenge is silent. So this also runs after a reload. */
async function onSession(session) {
  token = undefined
  if (session) {
    const { challenge } = await post('/challenge')
    const { login } = await client.authenticate({ challenge })
    token = (await post('/login', { challenge, login })).token
  }
  byId('sign-in').hidden = Boolean(token)
  byId('sign-out').hidden = byId('compose').hidden = !token
}

async function send(event) {
  event.preventDefault()
  byId('problem').replaceChildren()
  const type = event.submitter.value
  const { name = 'Anonymous' } = client.getSession().profile
  const content = { type, text: byId('text').value, name, id: crypto.randomUUID() }
  const signature = await client.sign(content, { signWith: type === 'topic' ? 'device' : 'session' })
  await post(type === 'topic' ? '/topic' : '/messages', { content, signature })
  byId('text').value = ''
  await refresh()
}

function element(tag, text, className = '') {
  return Object.assign(document.createElement(tag), { textContent: text, className })
}

function itemOf({ did, content, signature, receivedAt }) {
  const verdict = element('span', 'Checking', 'verdict')
  const item = element('li', '')
  // Anyone can take any name, so the start of the DID, which is a hash or a key, stands beside it.
  item.append(
    element('strong', content.name),
    element('code', `${did.slice(0, 26)}…`),
    verdict,
    element('p', content.text),
  )
  const signedWith = content.type === 'topic' ? 'device' : undefined
  client.verifySignature(content, signature, { did, signedWith, seenAt: new Date(receivedAt) }).then((result) => {
    verdict.classList.add(result.valid ? 'good' : 'bad')
    verdict.textContent = result.valid ? `Verified · ${result.signedWith} key` : 'Not verified'
    verdict.title = result.valid ? `Signed at ${result.signedAt}` : result.error.message
  }, showProblem)
  return item
}

const shown = new Set()

async function refresh() {
  const { topic, messages } = await (await fetch('/room')).json()
  for (const entry of [topic, ...messages]) {
    if (!entry || shown.has(entry.signature)) continue
    shown.add(entry.signature)
    if (entry === topic) byId('topic').replaceChildren(itemOf(entry))
    else byId('messages').append(itemOf(entry))
  }
}

function follow(session) {
  onSession(session).catch((error) => {
    showProblem(error)
    return client.unauthenticate().then(() => onSession())
  })
}

byId('sign-in').append(createSignInButton(client, { profile: ['name'], onError: showProblem }))
byId('sign-out').addEventListener('click', () => client.unauthenticate())
byId('compose').addEventListener('submit', (event) => send(event).catch(showProblem))
client.onSessionChange(follow)
follow(client.getSession())
refresh().catch(showProblem)
setInterval(() => refresh().catch(showProblem), 1000)
