// Starts `pbtc lsp` for .pbt files. The highlighting needs none of this.

const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("pbt").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "pbt" }));
  client = new LanguageClient("pbt", "pbtc", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Cannot start "${command} lsp". Install pbtc with its lsp extra, and set pbt.path to it.`,
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
