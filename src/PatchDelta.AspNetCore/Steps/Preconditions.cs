using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Steps;

internal static class Preconditions
{
    public static ProblemResult? CheckHeaders(PatchRequest request)
    {
        var headers = request.Http.Request.Headers;
        var (ifMatch, ifNoneMatch) = (headers.IfMatch, headers.IfNoneMatch);
        if (ifMatch.Count == 0 && request.Endpoint.Settings.RequiresIfMatch)
        {
            return Refusals.PreconditionRequired;
        }

        if (ifMatch.Count == 0 && ifNoneMatch.Count == 0)
        {
            return null;
        }

        var tag = request.Endpoint.Tag.Of(request.Original);
        return
            (ifMatch.Count > 0 && !EntityTag.IsListed(tag, ifMatch, isStrong: true))
            || EntityTag.IsListed(tag, ifNoneMatch, isStrong: false)
            ? Refusals.PreconditionFailed
            : null;
    }

    /// <summary>A version in the body says which version the client saw. One that does not convert is left to the engine.</summary>
    public static ProblemResult? CheckVersion(PatchRequest request)
    {
        foreach (var version in request.Endpoint.Versions)
        {
            for (
                var property = (JProperty?)request.Body.First;
                property is not null;
                property = (JProperty?)property.Next
            )
            {
                var state = new ReadState(0);
                if (
                    request.Endpoint.Entity.Fields.Find(property.Name) == version
                    && version.Get(request.Original) is var stored
                    && !ReferenceEquals(version.Slot.Read(property.Value, stored, Access.All, ref state), stored)
                )
                {
                    return Refusals.StaleVersion;
                }
            }
        }

        return null;
    }
}
