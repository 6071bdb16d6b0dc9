import Type from 'typebox';
import { Closed, Dictionary, Text } from './building-blocks.ts';
import { type JobOptions, JobOptionsSchema } from './options.ts';

export const ModelSchema = Closed({
  format: Type.Optional(Type.Enum(['modelica', 'spice'], { description: 'Default: detected' })),
  source: Text('The text of the model'),
  name: Type.Optional(Text('The class to simulate, where the source has several')),
  file: Type.Optional(Text('What to call the source in messages and in the job list')),
  files: Type.Optional(Dictionary(Type.String(), 'Included files and input tables: the text of each, by path')),
});

export const JobRequestSchema = Closed({ model: ModelSchema, options: Type.Optional(JobOptionsSchema) });

/**
 * The JSON body of `POST /v1/jobs`. As `multipart/form-data` it is a file part `model`, any number of file parts
 * `files` (the file name is the path), and the optional fields `options` (JSON), `name` and `format`.
 */
export interface JobRequest {
  readonly model: Type.Static<typeof ModelSchema>;
  readonly options?: JobOptions;
}

const File = (description: string) => Type.String({ format: 'binary', description });

export const UploadFormSchema = Closed({
  model: File('The model, in any format and encoding'),
  files: Type.Optional(Type.Array(File('An included file or an input table; its file name is its path'))),
  name: ModelSchema.properties.name,
  format: Type.Optional(Text('Default: by the extension, else by the content')),
  options: Type.Optional(JobOptionsSchema),
});
export type UploadForm = Type.Static<typeof UploadFormSchema>;
