import fc from 'fast-check'
import { asParsed, FRAGMENTS, NAMES, SHARPEST, VALUES } from './hostile.js'
import { isPlain, open } from './layers.js'

const MAX_CHILDREN = 40
const MAX_DEPTH = 24
const COSE_LABELS = [1, 2, 3, 4, 15, 16, 33, -1, 65_533]

/** Numbers that choose a place, an action and its arguments, whatever the sample turns out to hold. */
const edit = fc.record({
  place: fc.nat(),
  action: fc.nat(),
  first: fc.nat(),
  second: fc.nat(),
  text: fc.string({ unit: 'binary', maxLength: 6 }),
  json: fc.jsonValue({ maxDepth: 2 }),
})

/** One edit mostly, since a second is often hidden by the refusal of the first. */
export const edits = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(edit) },
  { weight: 1, arbitrary: fc.array(edit, { minLength: 2, maxLength: 3 }) },
)

const pick = (list, number) => list[number % list.length]

function entriesOf(value) {
  if (value instanceof Map) return [...value]
  if (Array.isArray(value)) return [...value.entries()]
  return isPlain(value) ? Object.entries(value) : undefined
}

function rebuilt(like, entries) {
  if (like instanceof Map) return new Map(entries)
  // Unlike an assignment, this makes `__proto__` an ordinary member.
  return Array.isArray(like) ? entries.map(([, value]) => value) : Object.fromEntries(entries)
}

/** Every value in a tree, through all its layers, each with a function that gives the tree with another in its place. */
export function placesIn(value, put, places = [], depth = 0) {
  places.push({ value, put })
  if (depth > MAX_DEPTH) return places
  const layer = open(value)
  for (const [index, part] of layer?.parts.entries() ?? []) {
    const putPart = async (other, signers) => put(await layer.close(layer.parts.with(index, other), signers), signers)
    placesIn(part, putPart, places, depth + 1)
  }
  const entries = layer ? [] : (entriesOf(value) ?? [])
  for (const [index, [name, member]] of entries.slice(0, MAX_CHILDREN).entries()) {
    const putMember = (other, signers) => put(rebuilt(value, entries.with(index, [name, other])), signers)
    placesIn(member, putMember, places, depth + 1)
  }
  return places
}

function editText(text, { action, first, second, text: random }) {
  const at = first % (text.length + 1)
  const end = at + 1 + (second % 24)
  const [before, span, fragment] = [text.slice(0, at), text.slice(at, end), pick(FRAGMENTS, second)]
  return pick(
    [
      () => before + fragment + text.slice(at),
      () => before + fragment + text.slice(at + 1),
      () => before + String.fromCharCode(text.charCodeAt(at) ^ (1 << (second % 7))) + text.slice(at + 1),
      () => before + pick(text || 'a', second) + text.slice(at + 1),
      () => before + random + text.slice(at),
      () => before + text.slice(end),
      () => before + pick([span, fragment], first >> 8).repeat(pick([2, 3, 100, 3000], second >> 8)) + text.slice(end),
      () => before,
      () => text + fragment,
      () => pick([text.toUpperCase(), text + text, fragment + text], second),
    ],
    action >> 4,
  )()
}

function editBytes(bytes, choice) {
  const { action, first, second } = choice
  if (action & 0x10000)
    return new Uint8Array(Buffer.from(editText(Buffer.from(bytes).toString('latin1'), choice), 'latin1'))
  const at = first % (bytes.length || 1)
  const byte = pick([0, 0x7f, 0x80, 0xff, second >> 8, bytes[at] + 1, bytes[at] - 1], second)
  return Uint8Array.from(bytes, (old, index) => (index === at ? byte : old))
}

function editContainer(value, { action, first, second }, other) {
  const entries = entriesOf(value)
  const at = first % (entries.length || 1)
  const name = pick(value instanceof Map && first & 0x100 ? COSE_LABELS : NAMES, second >> 8)
  const [, member = null] = entries[at] ?? []
  const copies = Array.from({ length: pick([1, 1, 70, 300], second) }, (_, n) => [`${name}${n}`, member])
  const changes = [
    () => entries.toSpliced(at, 1),
    () => entries.toSpliced(at, 1),
    () => [...entries, [name, other]],
    () => [...entries, [name, other]],
    () => entries.toSpliced(at, 1, [name, member]),
    () => [...entries, ...copies],
  ]
  return rebuilt(value, pick(changes, action >> 4)())
}

function edited(value, choice, places, keepsType) {
  const { action, second, json } = choice
  const borrowed = pick(places, second >> 4).value
  const other = pick(
    [json, borrowed, ...Array(4).fill(pick(VALUES, second)), ...Array(3).fill(pick(SHARPEST, second))],
    action >> 20,
  )
  const isReplaced = !keepsType && action % 16 < (entriesOf(value) ? 4 : 10)
  if (isReplaced) return action % 16 === 0 ? pick([[value], [value, value], { id: value }], second) : other
  if (typeof value === 'string') return editText(value, choice)
  if (value instanceof Uint8Array) return editBytes(value, choice)
  if (typeof value === 'number')
    return pick([value + 1, value - 1, -value, value * 1e6, value + 0.5, `${value}`], second)
  return entriesOf(value) ? editContainer(value, choice, other) : other
}

/**
 * Gives a changed copy of text, bytes or JSON. Text stays text, and bytes stay bytes.
 * @param signers with them, whatever one of them had signed is signed again.
 * @param isFlat edits the characters or bytes as they stand, without opening anything.
 */
export async function mutate(sample, choices, { signers, isFlat } = {}) {
  const isSerial = typeof sample === 'string' || sample instanceof Uint8Array
  let value = sample
  for (const choice of choices) {
    const places = placesIn(value, (root) => root)
    const staysOutside = isSerial && (isFlat || choice.place % 7 === 0)
    // Members are added to containers and dropped from them, so they come up as often as all that is in them.
    const containers = places.filter((place) => entriesOf(place.value))
    const likely = choice.place & 8 && choice.place & 16 && containers.length > 0 ? containers : places
    const place = staysOutside ? places[0] : pick(likely, choice.place >> 5)
    value = await place.put(edited(place.value, choice, places, isSerial && place === places[0]), signers)
  }
  return isSerial ? value : asParsed(value)
}
