const cleanups = []

/** Runs `cleanup` when the test file ends. A hook in a helper would be set for only the first file that imports it. */
export function onFileFinished(cleanup) {
  cleanups.push(cleanup)
}

/** The last first, so that a server stops before its folder goes. */
export async function cleanUp() {
  while (cleanups.length > 0) await cleanups.pop()()
}
