export interface HttpInput {
  method: string;
}
