import { expect } from 'vitest'

/** Asserts that a promise, or a function, fails with the code, and gives the error. */
export async function refusal(work, code, message) {
  const error = await Promise.resolve()
    .then(() => (typeof work === 'function' ? work() : work))
    .then(
      () => expect.unreachable(`expected ${code}, but nothing was refused`),
      (thrown) => thrown,
    )
  expect(error.code, error.message).toBe(code)
  if (message) expect(error.message).toMatch(message)
  return error
}
