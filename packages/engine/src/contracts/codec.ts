/** How one kind of task, and its result, travel. Encoded bytes may last only until the next are encoded. */
export interface TaskCodec<Task, Result> {
  encodeTask(task: Task): Uint8Array;
  decodeTask(bytes: Uint8Array): Task;
  encodeResult(result: Result): Uint8Array;
  decodeResult(bytes: Uint8Array): Result;
}
