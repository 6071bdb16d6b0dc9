import type { Multipart } from '@fastify/multipart';
import { WaverelaxError } from '@waverelax/model';
import type { FastifyRequest } from 'fastify';
import type { JobRequest, UploadForm } from '../contracts/api.ts';
import { MEGABYTE, type Settings } from '../contracts/settings.ts';
import { tooManyFiles } from '../jobs/submission.ts';
import type { Submission, SubmittedFile } from '../store/records.ts';
import { bodyTooLarge, HttpRefusal } from './errors.ts';

const DEFAULT_FILE_NAMES = { modelica: 'model.mo', spice: 'model.cir' };
const FIELDS = new Set(['options', 'name', 'format']);

const invalid = (message: string): WaverelaxError => new WaverelaxError('invalid-request', message);

export function submissionFromJson({ model, options = {} }: JobRequest): Submission {
  const path = model.file ?? (model.format ? DEFAULT_FILE_NAMES[model.format] : 'model');
  const texts = [[path, model.source], ...Object.entries(model.files ?? {})];
  const files = texts.map(([path, text]) => ({ path, bytes: Buffer.from(text) }));
  return { files, format: model.format, modelName: model.name, options };
}

export function submissionFromForm(form: UploadForm, files: readonly SubmittedFile[]): Submission {
  return { files, format: form.format, modelName: form.name, options: form.options ?? {} };
}

async function bytesOf(part: Multipart, settings: Settings): Promise<Buffer> {
  if (part.type === 'file') return part.toBuffer();
  if (part.valueTruncated) throw bodyTooLarge(settings);
  // A field that is labelled as JSON arrives parsed.
  return Buffer.from(typeof part.value === 'string' ? part.value : JSON.stringify(part.value));
}

function parseOptions(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalid(`The options field is not JSON: ${WaverelaxError.from(error).message}`);
  }
}

/** A form as its schema sees it, with file names in place of files; and the files, the model first. */
export interface Upload {
  readonly form: Record<string, unknown>;
  readonly files: SubmittedFile[];
}

async function readParts(request: FastifyRequest, settings: Settings): Promise<Upload> {
  const fields = new Map<string, unknown>();
  const files: SubmittedFile[] = [];
  let size = 0;
  for await (const part of request.parts()) {
    const bytes = await bytesOf(part, settings);
    size += bytes.length;
    if (size > settings.maxBodyMb * MEGABYTE) throw bodyTooLarge(settings);
    const { fieldname } = part;
    if (fields.has(fieldname)) throw invalid(`The form has more than one part named ${fieldname}.`);
    const path = (part.type === 'file' && part.filename) || fieldname;
    if (fieldname === 'model') {
      fields.set(fieldname, path);
      files.unshift({ path, bytes });
    } else if (part.type === 'file' && !FIELDS.has(fieldname)) {
      files.push({ path, bytes });
    } else {
      const text = new TextDecoder().decode(bytes);
      fields.set(fieldname, fieldname === 'options' ? parseOptions(text) : text);
    }
  }
  if (files.length === 0) throw invalid('The form has no file. Send the model as a file part named model.');
  return { form: { model: files[0].path, ...Object.fromEntries(fields) }, files };
}

/** The model is the part named `model`, or else the first file. */
export async function readUpload(request: FastifyRequest, settings: Settings): Promise<Upload> {
  if (Number(request.headers['content-length']) > settings.maxBodyMb * MEGABYTE) throw bodyTooLarge(settings);
  try {
    return await readParts(request, settings);
  } catch (thrown) {
    if (thrown instanceof WaverelaxError || thrown instanceof HttpRefusal) throw thrown;
    const { code, message } = thrown as NodeJS.ErrnoException;
    if (code === 'FST_FILES_LIMIT' || code === 'FST_PARTS_LIMIT') throw tooManyFiles(settings);
    throw code === 'FST_REQ_FILE_TOO_LARGE' ? bodyTooLarge(settings) : invalid(`The form cannot be read: ${message}`);
  }
}
