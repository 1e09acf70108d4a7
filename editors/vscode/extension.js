// Starts `pbtc lsp` for .pbt files. The highlighting needs none of this.

const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async (context) => {
  const command = workspace.getConfiguration("pbt").get("path");
  // A file's errors also depend on the files that it imports.
  const fileEvents = workspace.createFileSystemWatcher("**/*.{pbt,qs}");
  context.subscriptions.push(fileEvents);
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "pbt" }));
  client = new LanguageClient(
    "pbt",
    "pbtc",
    { command, args: ["lsp"] },
    { documentSelector, synchronize: { fileEvents } },
  );
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Cannot start "${command} lsp". Install pbtc with its lsp extra, and set pbt.path to it.`,
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
