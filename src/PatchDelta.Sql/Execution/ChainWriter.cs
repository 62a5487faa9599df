using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Runs the statements of rows that may take unique values from each other. One that clashes is sent again as long as
/// others get through, since one of those may have given the value up. It serves one run.
/// </summary>
internal sealed class ChainWriter(
    ConnectionTransaction session,
    RowStatement[] rows,
    CancellationToken cancellationToken
)
{
    // A chain in no order may settle only one row in each pass. No further pass begins once this many were sent again.
    private const int MostSentAgain = 2000;

    /// <summary>What has ended the whole transaction, if anything has.</summary>
    public DatabaseError? EndedBy { get; private set; }

    /// <summary>For each statement, its count of rows or its latest refusal.</summary>
    public async Task<UpdateReport[]> WriteAsync()
    {
        var reports = new UpdateReport[rows.Length];
        int[] pending = [.. Enumerable.Range(0, rows.Length)];
        for (var sentAgain = 0; ; sentAgain += pending.Length)
        {
            await SendAsync(pending, reports).ConfigureAwait(false);
            var clashing = Array.FindAll(pending, i => reports[i].Failure?.Kind == DatabaseErrorKind.Unique);
            var mayHaveFreedValue = Array.Exists(pending, i => rows[i].IsUpdate && reports[i].Failure is null);
            if (clashing.Length == 0 || !mayHaveFreedValue || EndedBy is not null || sentAgain >= MostSentAgain)
            {
                return reports;
            }

            // Backwards, the UPDATEs of a chain that runs against their order all get through in one pass.
            pending = [.. clashing.Where(i => rows[i].IsUpdate).Reverse(), .. clashing.Where(i => !rows[i].IsUpdate)];
        }
    }

    private async Task SendAsync(int[] pending, UpdateReport[] reports)
    {
        var writer = new BatchWriter(session, Array.ConvertAll(pending, i => rows[i]), cancellationToken);
        foreach (var (i, report) in pending.Zip(await writer.WriteAsync().ConfigureAwait(false)))
        {
            reports[i] = report;
        }

        EndedBy = writer.EndedBy;
    }
}
