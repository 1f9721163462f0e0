import { join } from 'node:path'
import ts from 'typescript'

const PRINT = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope
const NAMED = ts.SymbolFlags.Interface | ts.SymbolFlags.Class | ts.SymbolFlags.TypeAlias

/** The exports of each entry point, then the shape of each of them and of every type that they lead to. `imports` is what their files import. */
export function describeExports(root, exports) {
  const entries = Object.entries(exports).filter(([, { types }]) => types)
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext }
  const program = ts.createProgram(
    entries.map(([, { types }]) => join(root, types)),
    options,
  )
  const checker = program.getTypeChecker()
  const target = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
  const isOurs = ({ declarations }) => declarations?.[0].getSourceFile().fileName.startsWith(join(root, 'dist'))
  const print = (type, flags = 0) => checker.typeToString(type, undefined, PRINT | flags)

  const reached = new Set()
  function reach(symbol) {
    if (reached.has(symbol)) return
    reached.add(symbol)
    symbol.declarations.forEach(function follow(node) {
      const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
      if (found && target(found).flags & NAMED && isOurs(target(found))) reach(target(found))
      ts.forEachChild(node, follow)
    })
  }

  function membersOf(type, prefix = '') {
    const members = checker.getPropertiesOfType(type).filter(({ name }) => !/^(#|__|prototype$)/.test(name))
    const own = members.filter(
      (member) => !member.declarations || isOurs(member) || !(type.symbol?.flags & ts.SymbolFlags.Class),
    )
    return own
      .map((member) => {
        const mark = member.flags & ts.SymbolFlags.Optional ? '?' : ''
        const text = print(checker.getTypeOfSymbol(member)).replaceAll(' | undefined;', ';')
        return `  ${prefix}${member.name}${mark}: ${mark ? text.replace(/ \| undefined$/, '') : text}`
      })
      .sort()
  }

  function shapeOf(symbol) {
    const { name, flags } = symbol
    if (!(flags & NAMED)) {
      // The type of a schema is its whole construction. The types of what it accepts are listed by their own names.
      return `${name}: ${print(checker.getTypeOfSymbol(symbol)).replace(/^(Zod\w+)<.*/, '$1')}`
    }
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    if (flags & ts.SymbolFlags.Class) {
      const statics = checker.getTypeOfSymbol(symbol)
      const constructors = statics
        .getConstructSignatures()
        .map((one) => `  new ${checker.signatureToString(one, undefined, PRINT)}`)
      return [`class ${name}`, ...constructors, ...membersOf(statics, 'static '), ...membersOf(type)].join('\n')
    }
    const hasMembers =
      type.flags & ts.TypeFlags.Object && !checker.isArrayLikeType(type) && type.getProperties().length > 0
    return hasMembers
      ? [`type ${name}`, ...membersOf(type)].join('\n')
      : `type ${name} = ${print(type, ts.TypeFormatFlags.InTypeAlias)}`
  }

  const lists = entries.map(([path, { types }]) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(root, types))))
    for (const symbol of symbols) reach(target(symbol))
    return [`autonym${path.slice(1)}`, ...symbols.map(({ name }) => `  ${name}`).sort()].join('\n')
  })
  const sources = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(root, 'dist')))
  const imports = new Set(sources.flatMap(({ imports }) => imports.map(({ text }) => text)))
  return { imports: [...imports], lists, shapes: [...reached].map(shapeOf).sort() }
}
