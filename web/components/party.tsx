interface PartyProps {
  /** The party's own words, like the logo, so `address` is always shown too. */
  name?: string
  logo?: string
  address: string
}

/** An issuer, a verifier or an application. Only an embedded logo is shown: fetching one would tell its host. */
export function Party({ name, logo, address }: PartyProps) {
  const title = name?.trim() || address
  return (
    <div class="party">
      {logo?.startsWith('data:image/') ? <img src={logo} alt="" /> : <span aria-hidden="true">{[...title][0]}</span>}
      <div>
        <strong>
          <bdi>{title}</bdi>
        </strong>
        <small>{address}</small>
      </div>
    </div>
  )
}
