using System.Collections.Concurrent;
using PuppeteerSharp;

namespace Varcomp.Web.Tests;

/// <summary>Someone at the web page, in headless Chromium.</summary>
internal sealed class Visitor(IBrowser browser, IPage page, Server server) : IAsyncDisposable
{
    private const int PatienceMilliseconds = 90_000;

    /// <summary>Script errors, dialogs, breaches of the content security policy, and requests to other sites.</summary>
    public ConcurrentQueue<string> Faults { get; } = [];

    public IPage Page => page;

    public static async Task<Visitor> OpenAsync(Server server)
    {
        var browser = await Puppeteer.LaunchAsync(new()
        {
            ExecutablePath = BrowserFactAttribute.Chromium ?? throw new InvalidOperationException(BrowserFactAttribute.Missing),
            Args = ["--disable-gpu", "--disable-quic", "--disable-component-update",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>()],
            DefaultViewport = new() { Width = 1340, Height = 1000 },
            Timeout = PatienceMilliseconds,
        });
        browser.DefaultWaitForTimeout = PatienceMilliseconds;
        var visitor = new Visitor(browser, await browser.NewPageAsync(), server);
        await visitor.ArriveAsync();
        return visitor;
    }

    public async Task SeeAsync(string selector, string text)
    {
        try
        {
            await page.WaitForFunctionAsync(
                "(selector, text) => { const found = document.querySelector(selector);"
                + "return found.checkVisibility() && (found.contentDocument?.body ?? found).textContent.includes(text); }",
                new WaitForFunctionOptions { PollingInterval = 50, Timeout = PatienceMilliseconds }, selector, text);
        }
        catch (WaitTaskTimeoutException)
        {
            var shown = await page.EvaluateExpressionAsync<string>("document.body.innerText");
            Assert.Fail($"{selector} never showed '{text}'. {string.Join('\n', Faults)}\n{shown}");
        }
    }

    public async Task ChooseAsync(string path) => await (await page.QuerySelectorAsync("#file")).UploadFileAsync(path);

    public Task DropAsync(string name, string content) => page.EvaluateFunctionAsync(
        "(name, content) => { const dataTransfer = new DataTransfer(); dataTransfer.items.add(new File([content], name));"
        + "document.querySelector('#drop').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true })); }", name, content);

    public async Task TypeAsync(string selector, string text)
    {
        await page.EvaluateFunctionAsync("selector => document.querySelector(selector).select()", selector);
        await page.TypeAsync(selector, text);
    }

    public async Task SelectAsync(string selector, string value)
    {
        await page.WaitForFunctionAsync(
            "(selector, value) => [...document.querySelector(selector)?.options ?? []].some(option => option.value === value)",
            new WaitForFunctionOptions { PollingInterval = 50, Timeout = PatienceMilliseconds }, selector, value);
        await page.SelectAsync(selector, value);
    }

    public Task<string> ReadAsync(string selector) =>
        page.EvaluateFunctionAsync<string>("selector => document.querySelector(selector).textContent", selector);

    public async Task PressAsync(string label)
    {
        await page.WaitForFunctionAsync(
            "label => { const found = [...document.querySelectorAll('button:enabled')].find(one => one.textContent === label);"
            + "found?.click(); return Boolean(found); }",
            new WaitForFunctionOptions { PollingInterval = 50, Timeout = PatienceMilliseconds }, label);
    }

    public async Task<string> DownloadAsync(string label, string fileName)
    {
        await PressAsync(label);
        using var patience = new CancellationTokenSource(PatienceMilliseconds);
        while (new FileInfo(server.PathOf(fileName)) is not { Exists: true, Length: > 0 })
            await Task.Delay(50, patience.Token);
        return await File.ReadAllTextAsync(server.PathOf(fileName));
    }

    /// <summary>Keeps a picture of the page, if VARCOMP_SCREENSHOTS names a folder.</summary>
    public Task PhotographAsync(string name) => Environment.GetEnvironmentVariable("VARCOMP_SCREENSHOTS") is { Length: > 0 } folder
        ? page.ScreenshotAsync(Path.Combine(folder, $"{name}.png"), new() { FullPage = true })
        : Task.CompletedTask;

    public ValueTask DisposeAsync() => browser.DisposeAsync();

    private async Task ArriveAsync()
    {
        page.DefaultTimeout = page.DefaultNavigationTimeout = PatienceMilliseconds;
        var site = server.Api.Http.BaseAddress!.ToString();
        page.PageError += (_, error) => Faults.Enqueue(error.Message);
        page.Dialog += (_, opened) => Faults.Enqueue($"dialog: {opened.Dialog.Message}");
        page.Console += (_, logged) => Note(logged.Message.Text, logged.Message.Text.Contains("Security Policy", StringComparison.Ordinal));
        page.Request += (_, sent) => Note(sent.Request.Url, !sent.Request.Url.Contains(site, StringComparison.Ordinal));
        var session = await page.CreateCDPSessionAsync();
        await session.SendAsync("Browser.setDownloadBehavior", new { behavior = "allow", downloadPath = server.PathOf("") });
        await page.GoToAsync(site);
    }

    private void Note(string what, bool isFault)
    {
        if (isFault)
            Faults.Enqueue(what);
    }
}
