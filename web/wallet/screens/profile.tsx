import { useState } from 'preact/hooks'
import type { OwnProfile, ProfileChanges, ProfileField, ProfileType } from '../../../src/wallet/index.ts'
import { Button } from '../../components/button.tsx'
import { Notice } from '../../components/notice.tsx'
import { useCurrent, useData } from '../hooks.ts'
import { Failure, FileButton, Form, Input, Select } from '../parts/form.tsx'
import { Avatar, Section } from '../parts/rows.tsx'
import { Unreadable } from '../parts/unreadable.tsx'
import { FIELD_LABELS } from '../words.ts'
import { Proofs } from './proofs.tsx'

const AVATAR_PIXELS = 192
const TYPES = [
  ['Person', 'A person'],
  ['Organization', 'An organization'],
  ['Thing', 'A thing'],
] as const
const INPUT_TYPES = { url: 'url', email: 'email', telephone: 'tel', birthDate: 'date' } as const
const COMMON_FIELDS: ProfileField[] = ['name', 'description', 'url', 'email', 'telephone', 'address']
const PERSONAL_FIELDS: ProfileField[] = ['birthDate', 'gender', 'nationality']

/** Drawing the picture anew also leaves behind where and when it was taken. */
async function avatarOf(file: File): Promise<string> {
  const picture = await createImageBitmap(file).catch(() => Promise.reject(new Error('this file is not a picture')))
  const side = Math.min(picture.width, picture.height)
  const canvas = Object.assign(document.createElement('canvas'), { width: AVATAR_PIXELS, height: AVATAR_PIXELS })
  const [left, top] = [(picture.width - side) / 2, (picture.height - side) / 2]
  canvas.getContext('2d')?.drawImage(picture, left, top, side, side, 0, 0, AVATAR_PIXELS, AVATAR_PIXELS)
  return canvas.toDataURL('image/jpeg', 0.85)
}

function Editor({ saved }: { saved: OwnProfile }) {
  const { identity, changed } = useCurrent()
  // Only what is edited is saved, so that another device's changes to the other fields stand.
  const [edits, setEdits] = useState<Partial<OwnProfile>>({})
  const [outcome, setOutcome] = useState<{ error?: unknown; isSaved?: boolean }>({})
  const type = edits.type ?? saved.type
  const fieldOf = (name: ProfileField) => edits.fields?.[name] ?? saved.fields[name] ?? { value: '', isPublic: false }
  function edit(name: ProfileField, changes: { value?: string; isPublic?: boolean }): void {
    setOutcome({})
    setEdits((before) => ({ ...before, fields: { ...before.fields, [name]: { ...fieldOf(name), ...changes } } }))
  }
  async function save(): Promise<void> {
    const entries = Object.entries(edits.fields ?? {}).map(([name, field]) => [name, field.value.trim() ? field : null])
    await identity.profile.update({ type: edits.type, fields: Object.fromEntries(entries) as ProfileChanges['fields'] })
    await changed()
    setEdits({})
    setOutcome({ isSaved: true })
  }
  const visibility = (name: ProfileField) => (
    <label class="visibility">
      <input
        type="checkbox"
        aria-label={`${FIELD_LABELS[name]} is public`}
        checked={fieldOf(name).isPublic}
        onChange={(event) => edit(name, { isPublic: event.currentTarget.checked })}
      />
      Public
    </label>
  )
  const choosePicture = (file: File) =>
    avatarOf(file).then(
      (value) => edit('image', { value }),
      (error: unknown) => setOutcome({ error }),
    )
  const personal = PERSONAL_FIELDS.filter((name) => type === 'Person' || saved.fields[name])
  return (
    <Form submit="Save profile" onSubmit={save}>
      <div class="profile-field">
        <div class="portrait">
          <Avatar name={fieldOf('name').value} image={fieldOf('image').value} />
          {fieldOf('image').value ? (
            <Button onClick={() => edit('image', { value: '' })}>Remove picture</Button>
          ) : (
            <FileButton label="Add a picture" accept="image/*" onFile={choosePicture} />
          )}
        </div>
        {visibility('image')}
      </div>
      <Failure error={outcome.error} />
      <div class="fields">
        {[...COMMON_FIELDS, ...personal].map((name) => (
          <div key={name} class="profile-field">
            <Input
              label={FIELD_LABELS[name]}
              type={INPUT_TYPES[name as keyof typeof INPUT_TYPES]}
              value={fieldOf(name).value}
              onInput={(value) => edit(name, { value })}
              isOptional={name !== 'name'}
            />
            {visibility(name)}
          </div>
        ))}
        <Select<ProfileType>
          label="This identity is"
          value={type}
          options={TYPES}
          onChange={(chosen) => setEdits({ ...edits, type: chosen })}
        />
      </div>
      {outcome.isSaved && <Notice tone="good">Your profile is saved.</Notice>}
    </Form>
  )
}

export function Profile() {
  const { identity } = useCurrent()
  const { value: saved, error } = useData(({ profile }) => profile.get())
  const audience = identity.server ? 'Anyone who knows your identifier' : 'Every app that you sign in to'
  return (
    <>
      <Section isMain title="Profile" lead={`${audience} can see what you mark as public. The rest stays encrypted.`}>
        <Unreadable what="profile" error={error} />
        {saved && (
          <div class="panel">
            <Editor saved={saved} />
          </div>
        )}
      </Section>
      <Proofs />
    </>
  )
}
