using System.Data.Common;
using Microsoft.AspNetCore.Mvc;
using PatchDelta.AspNetCore;

namespace PatchDelta.Benchmarks;

/// <summary>The Dapper baseline and PatchDelta, each as an action. It serves SQLite only.</summary>
[ApiController]
public sealed class CustomersController(Func<DbConnection> connect) : ControllerBase
{
    public const string ByHand = "controller";
    public const string ByPatchDelta = "patchdelta-controller";

    [HttpPatch(ByHand + "/{id}")]
    public async Task<ActionResult<Customer>> PatchByHand(int id, CustomerPatch patch, CancellationToken cancellation)
    {
        if (await DapperEndpoint.PatchAsync(connect, DapperEndpoint.Select, id, patch, cancellation) is not { } stored)
        {
            return NotFound();
        }

        Response.Headers.ETag = DapperEndpoint.TagOf(stored);
        return stored;
    }

    [HttpPatch(ByPatchDelta + "/{id}"), PatchRules<Rules>]
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Performance",
        "CA1822",
        Justification = "MVC passes over static methods."
    )]
    public Task<PatchResult<Customer>> Patch(Patch<Customer> patch) => patch.SaveAsync();

    private sealed class Rules : IPatchRules<Customer>
    {
        public void Configure(PatchEndpointBuilder<Customer> builder) => builder.AllowAll();
    }
}
