using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using PatchDelta.Benchmarks;
using Perfolizer.Horology;

// With no arguments it runs everything. "first-call", "paired", "batch-growth", "load", "orders" and "order-growth"
// run those parts, "chart" draws the saved results of "load", and any other arguments go to BenchmarkDotNet.
if (args is ["chart", ..])
{
    LoadResults.DrawChart(args.ElementAtOrDefault(1));
    return;
}

if (args is ["first-call", var contender, var database])
{
    await FirstCallApp.ServeAsync(contender, database);
    return;
}

if (args is [] or ["first-call"])
{
    await FirstCall.RunAsync();
}

if (args is [] or ["paired", ..])
{
    await (args is [_, var pair] ? PairedRun.RunAsync(pair) : PairedRun.RunAllAsync());
}

if (args is not (["first-call"] or ["paired", ..] or ["batch-growth"] or ["load" or "orders" or "order-growth", ..]))
{
    var job = Job
        .Default.WithIterationTime(TimeInterval.FromMilliseconds(150))
        .WithWarmupCount(12)
        .WithIterationCount(10)
        .WithLaunchCount(3)
        .WithEvaluateOverhead(false)
        .AsDefault();
    var summaries = BenchmarkSwitcher
        .FromAssembly(typeof(Wide).Assembly)
        .Run(
            args is [] ? ["--filter", "*"] : args,
            DefaultConfig.Instance.AddJob(job).AddDiagnoser(MemoryDiagnoser.Default).AddColumn(StatisticColumn.Min)
        );
    Environment.ExitCode = summaries.Any(s => s.HasCriticalValidationErrors || s.Reports.Any(r => !r.Success)) ? 1 : 0;
}

if (args is [] or ["batch-growth"])
{
    await BatchGrowth.RunAsync();
}

if (args is [] or ["load", ..])
{
    await LoadRun.RunAsync([.. args.Skip(1)]);
}

if (args is [] or ["orders", ..])
{
    await OrderRun.RunAsync(isQuick: args is [_, "quick"]);
}

if (args is [] or ["order-growth", ..])
{
    await OrderGrowth.RunAsync(isQuick: args is [_, "quick"]);
}
