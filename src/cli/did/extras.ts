import type { DidRecord, WriteDidOptions } from '../../did/method.ts'

/** What one method adds to a run of the `did` commands. */
export interface MethodExtras {
  /** Passed on to the method. */
  options?: object
  /** Awaited after each save of the record, and so before anything is published. */
  afterSave?(record: DidRecord): Promise<void>
  /** Carries on with an update that was left unfinished. */
  resume?(record: DidRecord, options: WriteDidOptions): Promise<DidRecord>
  /** More members for the JSON result, lines for stdout in place of the DID, and messages for stderr. */
  report?(record: DidRecord): { result?: object; lines?: string[]; notes?: string[] }
}
