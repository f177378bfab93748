export const appUrl = (appId: string): string => `/apps/${appId}`;
export const functionUrl = (appId: string, functionId: string): string => `/apps/${appId}/${functionId}`;
