/** Lets the benchmark call these functions, one at a time, and read this process's CPU clock. */
export function answer(functions) {
  const cpu = () => process.cpuUsage().user + process.cpuUsage().system
  process.on('message', async ([name, argument]) => process.send([await { ...functions, cpu }[name](argument)]))
  process.on('disconnect', () => process.exit())
  process.send([])
}

export const TYPE = 'UniversityDegree'
export const CLAIMS = { name: 'Ada Lovelace', degree: 'Mathematics', birthdate: '1815-12-10' }
export const QUERY = {
  credentials: [{ id: 'degree', format: 'dc+sd-jwt', meta: { vct_values: [TYPE] }, claims: [{ path: ['degree'] }] }],
}
